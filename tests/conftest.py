"""With SPLC_STRICT_SKIPS set, as in CI, a test may skip only for a tool that has no package."""

import os

import pytest

from tests import engines

ALLOWED = "no package: "


@pytest.fixture
def bounded_only():
    with engines.bounded_only():
        yield


@pytest.fixture(params=engines.PATHS)
def each_path(request):
    """The test runs on the bounded checker alone, and as a user's check does."""
    with engines.PATHS[request.param]():
        yield


def fail_if_skipped(report):
    if os.environ.get("SPLC_STRICT_SKIPS") and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if not reason.startswith(ALLOWED):
            report.outcome = "failed"
            report.longrepr = f"skipped, which SPLC_STRICT_SKIPS forbids: {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_if_skipped((yield))
