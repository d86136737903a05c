"""What a command prints, in each of its formats."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from reporting.description import Block
from reporting.language import Language
from schemas.findings import Severity
from schemas.results import Results


def render_output(
    results: Results,
    format: str,
    language: Language,
    blocks: Callable[[], Sequence[Block]],
    closing: Sequence[Block],
    fail_on: Severity,
    extra: Mapping[str, Any],
) -> str:
    if format == "json":
        from reporting.results_json import results_json

        return results_json(results, language, {"passed": results.passed(fail_on), **extra})
    if format == "text":
        from reporting.terminal import render_terminal

        return render_terminal(results, blocks(), language, closing)
    from reporting import ci

    render = {"junit": ci.junit, "sarif": ci.sarif, "github": ci.github_annotations}[format]
    return render(results, language, fail_on)
