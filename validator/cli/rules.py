import click

from validator.cli import common


@click.command("rules")
@click.argument("prefix", default="")
@common.output_options("markdown")
def command(prefix: str) -> None:
    """List the checks, or those whose id starts with PREFIX."""
    from reporting.description import Row, Table
    from reporting.rule_list import rules_document, rules_markdown
    from schemas.findings import WrongCall
    from schemas.ledger import Ledger
    from schemas.results import Results
    from schemas.text import Text
    from validator.usecases.rules import list_rules

    rules, language = [rule for rule in list_rules() if rule.id.startswith(prefix)], common.chosen_language()
    if not rules:
        raise WrongCall(Text("No rule's id starts with {prefix}.", prefix=prefix))
    if common.chosen_format() == "markdown":
        click.echo(rules_markdown(rules, language), nl=False)
        return
    columns = [Text("Rule"), Text("Severity"), Text("What it checks")]
    table = Table(None, columns, [Row([rule.id, rule.severity, rule.summary]) for rule in rules])
    common.finish(Results(Ledger()), lambda: [table], extra={"rules": rules_document(rules, language)})
