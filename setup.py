"""What pyproject.toml cannot say: the C core, as one abi3 extension module."""

from setuptools import setup

setup(
    cffi_modules=["csrc/build_extension.py:builder"],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
