"""Write the files that derive from the proto, or with --check verify the committed ones."""

import importlib
import sys
import tempfile
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorSet

ROOT = Path(__file__).resolve().parent.parent
C_ENUMS = {"Op": "df_op", "Status": "df_status", "ChangeType": "df_change_type"}


def c_header(descriptors: FileDescriptorSet) -> str:
    lines = [
        "/* Generated from the proto by scripts/generate.py. Do not edit. */",
        "#ifndef DF_WIRE_CODES_H",
        "#define DF_WIRE_CODES_H",
    ]
    for enum in descriptors.file[0].enum_type:
        if enum.name in C_ENUMS:
            lines += ["", "typedef enum {"]
            lines += [f"    DF_{value.name} = {value.number}," for value in enum.value]
            lines += [f"}} {C_ENUMS[enum.name]};"]
    return "\n".join([*lines, "", "#endif", ""])


def generate() -> dict[Path, str]:
    protoc = importlib.import_module("grpc_tools.protoc")
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        arguments = [f"--{kind}_out={out}" for kind in ("python", "pyi", "grpc_python")]
        arguments += [f"--descriptor_set_out={out / 'set'}", f"-I{ROOT / 'proto'}"]
        if protoc.main(["protoc", *arguments, "dynforest/v1/forest.proto"]):
            sys.exit("protoc failed")
        files = {ROOT / "client" / p.relative_to(out): p.read_text() for p in out.rglob("*.py*")}
        descriptors = FileDescriptorSet.FromString((out / "set").read_bytes())
    # protoc leaves Mapping bare, which a strict type checker refuses.
    files = {
        path: text.replace("_Mapping]", "_Mapping[str, object]]") for path, text in files.items()
    }
    return files | {ROOT / "csrc" / "wire_codes.h": c_header(descriptors)}


def main() -> None:
    for path, text in generate().items():
        if "--check" not in sys.argv:
            path.write_text(text)
        elif not path.exists() or path.read_text() != text:
            sys.exit(f"{path.relative_to(ROOT)} does not match the proto: run `make stubs`")


if __name__ == "__main__":
    main()
