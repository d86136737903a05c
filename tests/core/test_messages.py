import ast
import tomllib
from collections import defaultdict
from string import Formatter

from reporting.language import Language, catalogue
from schemas.text import Text
from tests.messages import templates, text_calls
from tests.support import ROOT
from validator import list_rules


def fields(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name}


def test_every_sentence_has_its_italian_and_none_is_left_over():
    used = {*templates(), *(rule.summary.template for rule in list_rules())}
    wordless = {
        template
        for template in used
        if not any(words.strip(" .,:;()%/-–+") for words, *_ in Formatter().parse(template))
    }
    assert used - wordless - catalogue("it").keys() == set()
    assert catalogue("it").keys() - used == set()


def test_a_translation_keeps_its_values():
    assert [
        english for english, italian in catalogue("it").items() if fields(english) != fields(italian) or not italian
    ] == []


def test_a_sentence_has_one_translation():
    translations = defaultdict(set)
    for file in (ROOT / "reporting" / "messages" / "it").iterdir():
        for english, italian in tomllib.loads(file.read_text(encoding="utf-8")).items():
            translations[english].add(italian)
    assert {english: italians for english, italians in translations.items() if len(italians) > 1} == {}


def test_every_sentence_is_given_its_values():
    wrong = []
    for file, call in text_calls():
        template, given = call.args[0], {keyword.arg for keyword in call.keywords}
        known = isinstance(template, ast.Constant) and None not in given
        if isinstance(template, ast.JoinedStr) or (known and {name for name, _ in fields(template.value)} != given):
            wrong.append(f"{file}:{call.lineno}")
    assert wrong == []


def test_numbers_follow_the_language_and_users_words_do_not():
    text = Text("{name} {amount} {share:.1%} {year}", name="{a} 1,5.", amount=1234.5, share=0.125, year=2024)
    assert (str(text), Language("it").say(text)) == ("{a} 1,5. 1,234.5 12.5% 2024", "{a} 1,5. 1.234,5 12,5% 2024")
