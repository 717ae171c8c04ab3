"""Running the R scripts that are written beside exports."""

import json
import os
import shutil
import subprocess

import pytest


def run_r(script, expression, **variables):
    """Return the value of an R expression, after sourcing a script from another folder.

    It passes through jsonlite: named lists become dicts, vectors lists, matrices lists of rows, and
    NA becomes None. A warning fails the test. `variables` are added to R's environment.
    """
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    code = f"""
        for (p in c("jsonlite", "ape", "vegan"))
            if (!nzchar(system.file(package = p))) quit(status = 77)
        options(warn = 2)
        {'source(Sys.getenv("SCRIPT"))' if script else ""}
        value <- jsonlite::toJSON({{{expression}}}, digits = NA, na = "null", null = "null")
        writeLines(value, useBytes = TRUE)
    """
    done = subprocess.run(
        ["Rscript", "--vanilla", "-"],
        input=code,
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "SCRIPT": str(script), "LC_ALL": "C.UTF-8", **variables},
    )
    if done.returncode == 77:
        pytest.skip("needs the R packages jsonlite, ape and vegan")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
