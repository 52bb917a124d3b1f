"""`make package`: build once, and upload the template and its code to a bucket of the team's."""

import hashlib
import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
from botocore.exceptions import BotoCoreError, ClientError

from mfa_tools.deploy import artifact
from mfa_tools.problem import Problem
from mfa_tools.stack import deployment, template


@click.command()
@click.option("--bucket", required=True, help="In the region in which the stack will be.")
@click.option("--architecture", type=click.Choice(["arm64", "x86_64"]), default="arm64")
@click.option("--built", type=click.Path(path_type=Path), help="A built template; skips the build.")
def package(bucket: str, architecture: str, built: Path | None) -> None:
    """Print the template's URL, which no later run gives other content."""
    s3 = deployment.session().client("s3")
    if not bucket:
        raise Problem("Name the bucket: make package BUCKET=NAME.")
    region = s3.get_bucket_location(Bucket=bucket).get("LocationConstraint") or "us-east-1"
    if region != s3.meta.region_name:
        raise Problem(f"The bucket is in {region}, and Lambda needs its code in its own region.")
    prefix = f"serverless-mfa/{version('serverless-mfa')}/{architecture}"
    with TemporaryDirectory() as scratch:
        built = built or artifact.build(architecture, Path(scratch)).folder / "template.yaml"
        source = _uploaded(built, bucket, prefix, region, Path(scratch) / "packaged.yaml")
    # The code is for one processor, so the template must refuse the other.
    source["Parameters"]["Architecture"] |= {
        "Default": architecture,
        "AllowedValues": [architecture],
    }
    text = json.dumps(source, indent=1)
    key = f"{prefix}/template-{hashlib.sha256(text.encode()).hexdigest()[:12]}.json"
    s3.put_object(Bucket=bucket, Key=key, Body=text.encode(), ContentType="application/json")
    suffix = "amazonaws.com.cn" if s3.meta.partition == "aws-cn" else "amazonaws.com"
    click.echo(f"https://s3.{region}.{suffix}/{bucket}/{key}")


def _uploaded(built: Path, bucket: str, prefix: str, region: str, output: Path) -> dict[str, Any]:
    """Have SAM upload the code, each file under its hash. Return the template that names them."""
    command = [str(artifact.SAM_HOME / "bin/sam"), "package", f"--template-file={built}"]
    command += [f"--s3-bucket={bucket}", f"--s3-prefix={prefix}", f"--region={region}"]
    command += [f"--output-template-file={output}", "--no-progressbar"]
    # Only the URL goes to standard output.
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode:  # noqa: S603 - the SAM CLI
        raise Problem("sam package failed.")
    return template.load(output)


if __name__ == "__main__":
    try:
        package()
    except (Problem, BotoCoreError, ClientError, OSError) as problem:
        sys.exit(f"Not packaged: {problem}")
