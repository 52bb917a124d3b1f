"""Build the layer for one architecture, from any machine and without a container.

Usage: python3 build_layer.py arm64|x86_64 FOLDER
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
RUNTIME = "3.13"
MACHINES = {"arm64": "aarch64", "x86_64": "x86_64"}
GLIBC_MINORS = range(17, 35)  # Amazon Linux 2023 has glibc 2.34
# The botocore models that we call. A call to any other service fails the built-artifact test.
SERVICES = {"dynamodb", "events", "secretsmanager", "sesv2"}


def install(architecture: str, requirements: Path, target: Path) -> None:
    """Install hash-pinned wheels for Lambda's platform, whatever this machine's is."""
    machine = MACHINES[architecture]
    tags = [f"manylinux_2_{minor}_{machine}" for minor in reversed(GLIBC_MINORS)]
    platforms = [f"--platform={tag}" for tag in (*tags, f"manylinux2014_{machine}")]
    # The pins were made for RUNTIME, but pip would hold Requires-Python against its own version.
    flags = """
        --quiet --disable-pip-version-check --require-hashes --no-deps --no-compile
        --only-binary=:all: --implementation=cp --ignore-requires-python
    """
    where = [f"--python-version={RUNTIME}", f"--target={target}", f"--requirement={requirements}"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *flags.split(), *platforms, *where], check=True
    )


def prune(target: Path) -> None:
    data = target / "botocore/data"
    unused = [
        folder for folder in data.iterdir() if folder.is_dir() and folder.name not in SERVICES
    ]
    for folder in (*unused, target / "bin", target / "boto3/data", target / "boto3/examples"):
        shutil.rmtree(folder)
    # botocore parses this whole file at every start.
    endpoints = json.loads((data / "endpoints.json").read_text("utf-8"))
    kept = SERVICES | {"email"}  # SES goes by that name here
    for partition in endpoints["partitions"]:
        partition["services"] = {k: v for k, v in partition["services"].items() if k in kept}
    (data / "endpoints.json").write_text(json.dumps(endpoints), "utf-8")
    # webauthn brings pyOpenSSL, and through this file botocore would load it at every start.
    (target / "urllib3/contrib/pyopenssl.py").unlink()


def put_off_x509(target: Path) -> None:
    """Move PyJWT's import of `x509` to the one line that uses it, which saves 21 ms of a start.

    Only the check of an HMAC key reaches that line. The build stops if PyJWT has changed.
    """
    file, statement = target / "jwt/algorithms.py", "from cryptography import x509\n"
    text, use = file.read_text("utf-8"), "        try:\n            x509.load_der_x509_certificate("
    if [text.count(each) for each in (f"    {statement}", use, "x509.")] != [1, 1, 1]:
        sys.exit("PyJWT uses x509 in a new way. Mend put_off_x509 in build_layer.py.")
    moved = text.replace(f"    {statement}", "").replace(use, f"        {statement}\n{use}")
    file.write_text(moved, "utf-8")


def copy_core(target: Path) -> None:
    stale = shutil.ignore_patterns("__pycache__")
    shutil.copytree(HERE / "mfa_core", target / "mfa_core", ignore=stale)


def compile_bytecode(target: Path) -> None:
    """A layer is read-only and zipping resets its times, so only unchecked hashes stay valid."""
    options = ["-q", "-j0", "--invalidation-mode=unchecked-hash", "-d", "/opt/python"]
    subprocess.run([runtime_python(), "-m", "compileall", *options, str(target)], check=True)


def runtime_python() -> str:
    """Lambda's version of Python: from PATH, from pyenv, or else installed by uv."""
    found = _output(f"python{RUNTIME}", "-c", "import sys; print(sys.executable)")
    if not found:
        pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
        found = str(next(pyenv.glob(f"versions/{RUNTIME}.*[0-9]/bin/python"), ""))
    if not found:
        _output("uv", "python", "install", "--no-bin", RUNTIME)
        found = _output("uv", "python", "find", "--no-project", RUNTIME)
    if not found:
        sys.exit(f"The layer's bytecode needs Python {RUNTIME}. Put python{RUNTIME} on PATH.")
    return found


def _output(*command: str) -> str:
    if not shutil.which(command[0]):
        return ""
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.stdout.strip() if result.returncode == 0 else ""


def main(architecture: str, folder: str) -> None:
    target = Path(folder)
    install(architecture, HERE / "requirements.txt", target)
    prune(target)
    put_off_x509(target)
    copy_core(target)
    compile_bytecode(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
