"""Build the Dockerfile and try the image, with no Docker engine and no image registry.

Needs root, buildah and debootstrap, and takes some minutes. The base is a minimal Debian made from
this machine's package mirror. Containers share the machine's network, so the server is told to
listen on free loopback ports.
"""

import argparse
import json
import os
import re
import shutil
import signal
import ssl
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SUITE = "bookworm"
BASE, IMAGE = "localhost/dynforest-base", "localhost/dynforest"


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout.strip()


def expect(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def make_root(root: Path) -> None:
    """A Debian whose apt and pip reach their packages as this machine's do."""
    mirror = output("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    if not mirror:
        sys.exit("apt knows no Debian mirror: run apt-get update")
    output("debootstrap", "--variant=minbase", SUITE, root, mirror[0])
    shutil.rmtree(root / "var/cache/apt/archives")
    (root / "etc/apt/apt.conf.d/99host").write_text(output("apt-config", "dump", "Acquire") + "\n")
    settings = output(sys.executable, "-m", "pip", "config", "list")
    pip = dict(re.findall(r"^\S+\.(index-url|proxy|cert)='(.*)'$", settings, re.MULTILINE))
    if authorities := pip.get("cert") or ssl.get_default_verify_paths().cafile:
        pip["cert"] = "/etc/host-authorities.pem"
        shutil.copy(authorities, root / pip["cert"][1:])
    lines = [f"{key} = {value}\n" for key, value in pip.items()]
    (root / "etc/pip.conf").write_text("".join(["[global]\n", *lines]))


class Image:
    def __init__(self, work: Path) -> None:
        self.work = work
        self.buildah = ["buildah", "--storage-driver=vfs"]
        self.buildah += [f"--root={work / 'storage'}", f"--runroot={work / 'run'}"]
        self.data = Path(tempfile.mkdtemp(prefix="data-", dir=work))

    def build(self) -> None:
        if BASE not in output(*self.buildah, "images", "--format={{.Name}}").split():
            make_root(self.work / "root")
            empty = output(*self.buildah, "from", "scratch")
            output(*self.buildah, "add", empty, self.work / "root", "/")
            output(*self.buildah, "commit", "--rm", empty, BASE)
        # Docker's format, since OCI's has no health check.
        options = ["--isolation=chroot", "--pull-never", "--format=docker", f"--tag={IMAGE}"]
        command = [*self.buildah, "build", *options, f"--build-arg=BASE_IMAGE={BASE}", str(ROOT)]
        subprocess.run(command, check=True)
        self.container = output(*self.buildah, "from", "--pull-never", IMAGE)
        described = json.loads(output(*self.buildah, "inspect", "--type=image", IMAGE))
        self.config = described["Docker"]["config"]
        # A new named volume takes its owner from the image.
        inside = (Path(output(*self.buildah, "mount", self.container)) / "data").stat()
        os.chown(self.data, inside.st_uid, inside.st_gid)

    def command(self, *words: str, **variables: str) -> list[str]:
        options = ["--isolation=chroot", f"--volume={self.data}:/data"]
        options += [f"--env=DYNFOREST_{name.upper()}={value}" for name, value in variables.items()]
        return [*self.buildah, "run", *options, self.container, "--", *words]

    def run(self, *words: str, **variables: str) -> str:
        return output(*self.command(*words, **variables))

    @contextmanager
    def running(self, *words: str, **variables: str) -> Iterator["subprocess.Popen[str]"]:
        """Stops it as an engine would, by a signal to the container's own process."""
        command = self.command("sh", "-c", 'echo $$; exec "$@"', "-", *words, **variables)
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout is not None
            inner = int(process.stdout.readline())
            try:
                yield process
            finally:
                if process.poll() is None:
                    os.kill(inner, signal.Signals[self.config["StopSignal"]])
            expect(process.wait(30) == 0, f"{' '.join(words)} stops cleanly on SIGTERM")

    @contextmanager
    def serving(self) -> Iterator[tuple[str, str]]:
        words = [*self.config["Entrypoint"], *self.config["Cmd"]]
        with self.running(*words, listen="127.0.0.1:0", http="127.0.0.1:0") as process:
            assert process.stdout is not None
            ready = re.match(r"dynforest ready grpc=(\S+) http=(\S+)", process.stdout.readline())
            expect(ready, "the server starts")
            assert ready is not None
            yield ready[1], ready[2]

    def is_healthy(self, http: str) -> bool:
        command = self.command(*self.config["Healthcheck"]["Test"][1:], http=http)
        return subprocess.run(command).returncode == 0


def fetch(http: str, path: str) -> str:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{http}{path}", timeout=10) as response:
        return str(response.read().decode())


def check(image: Image) -> None:
    expect(image.run("id", "-u") != "0", "it does not run as root")
    expect(not image.run("sh", "-c", "command -v cc || command -v gcc || true"), "no compiler")
    expect("/data" in image.config["Volumes"], "/data is a volume")
    expect(image.run("python3", "-c", "import psycopg; print(1)"), "it has the PostgreSQL driver")
    refusal = subprocess.run(image.command("dynforest", "serve"), capture_output=True, timeout=60)
    expect(b"--allow-unauthenticated" in refusal.stderr, "by default it wants tokens")
    with image.serving() as (grpc, http):
        expect(image.is_healthy(http), "the health check passes")
        expect("/static/main.js" in fetch(http, "/"), "it serves the dashboard")
        image.run("dynforest", "create", "net", "--labels", server=grpc)
        image.run("dynforest", "link", "net", "a", "b", "5", server=grpc)
        with image.running("python3", "/opt/dynforest/demo_writer.py", server=grpc):
            time.sleep(10)
        expect(json.loads(fetch(http, "/v1/forests/live"))["revision"] > 1, "the demo writes")
    expect(not image.is_healthy(http), "the health check fails without a server")
    with image.serving() as (grpc, _):
        weight = image.run("dynforest", "path-weight", "net", "a", "b", server=grpc)
        expect(weight == "5", "the write is there after a restart")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, help="a folder that keeps the base for the next run")
    kept = parser.parse_args().work
    if os.geteuid() or not (shutil.which("buildah") and shutil.which("debootstrap")):
        sys.exit("run this as root, after: apt-get install buildah debootstrap")
    with tempfile.TemporaryDirectory(prefix="dynforest-image-") as temporary:
        work = (kept or Path(temporary)).absolute()
        work.mkdir(parents=True, exist_ok=True)
        image = Image(work)
        image.build()
        try:
            check(image)
        finally:
            output(*image.buildah, "rm", image.container)


if __name__ == "__main__":
    main()
