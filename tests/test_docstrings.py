"""`help()` is enough to use any public name, and every example in a docstring is true."""

import dataclasses
import doctest
import importlib
import inspect
import re
import sys

import public_names
import pytest
from reference import ROOT

import hyperagents as ha
from hyperagents import schedulers
from hyperagents.formats.options import ReadOptions

PUBLIC = {path: thing for path, thing in public_names.everything().items() if callable(thing)}
PASSES_ON_TO_ITS_BASE = "hyperagents.models.BatchModel"
NEEDS_A_PEER = ("hyperagents.formats.from_hypernetx", "hyperagents.formats.from_hypergraphx")
SLOW_EXAMPLES = ("studies.curves", "studies.real_data", "studies.small_graphs", "studies.trends", "game_check")
"""Modules whose examples run a whole study or check."""


def section(text, title):
    """The names that a section of a docstring describes."""
    body = re.search(rf"^{title}:\n((?: .*\n?)+)", text, re.MULTILINE)
    return set(re.findall(r"^    \**(\w+): \S", body[1], re.MULTILINE)) if body else set()


def parameters(thing):
    """What a caller passes. Users catch errors, and never make a class that only describes its `Attributes`."""
    if inspect.isclass(thing):
        handed_over = issubclass(thing, Exception) or getattr(thing, "_is_protocol", False)
        if handed_over or ("Attributes:" in (thing.__doc__ or "") and "Args:" not in thing.__doc__):
            return {}
    found = inspect.signature(getattr(thing, "f", thing)).parameters  # a Solara component keeps its function as `f`
    return {name: parameter for name, parameter in found.items() if name not in ("self", "cls")}


def gaps(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    described, taken = section(text, "Args"), parameters(thing)
    found = [] if text else ["no docstring"]
    found += [f"{name} is not described" for name in taken if name not in described]
    found += [f"{name} is no parameter" for name in described - set(taken)]
    if dataclasses.is_dataclass(thing) and not taken:
        fields = [field.name for field in dataclasses.fields(thing) if not field.name.startswith("_")]
        found += [f"{name} is not described" for name in fields if name not in section(text, "Attributes")]
    if (
        inspect.isfunction(thing)
        and "Returns:" not in text
        and thing.__annotations__.get("return") not in (None, "None")
    ):
        found.append("no Returns")
    return found


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_name_gives_its_parameters_its_result_and_an_example(path):
    thing = PUBLIC[path]
    assert gaps(thing) == []
    examples = doctest.DocTestParser().get_examples(thing.__doc__)
    assert [example for example in examples if doctest.SKIP not in example.options or path in NEEDS_A_PEER]


def test_public_methods_say_what_they_do_and_name_their_parameters():
    methods = {
        f"{path}.{name}": getattr(cls, name)
        for path, cls in PUBLIC.items()
        for name in public_names.members(cls)
        if inspect.isroutine(getattr(cls, name, None)) and not inspect.ismethoddescriptor(getattr(cls, name))
    }
    assert len(methods) > 50
    unnamed = {
        path: [name for name in parameters(method) if not re.search(rf"\b{name}\b", text)]
        for path, method in methods.items()
        if (text := docstring_of(path, method)) is not None
    }
    assert {path: names for path, names in unnamed.items() if names} == {}


def docstring_of(path, method):
    """Its own, or None if it overrides a method of a public base, which then speaks for it."""
    owner, _, name = path.rpartition(".")
    inherited = any(hasattr(base, name) for base in PUBLIC[owner].__mro__[1:] if base in PUBLIC.values())
    assert method.__doc__ or inherited, f"{path} has no docstring"
    return None if inherited else method.__doc__


def test_editors_see_every_keyword():
    hidden = [
        path
        for path, thing in PUBLIC.items()
        for parameter in parameters(thing).values()
        if parameter.kind is parameter.VAR_KEYWORD and parameter.annotation != "Unpack[ReadOptions]"
    ]
    assert hidden == [PASSES_ON_TO_ITS_BASE]
    assert list(ReadOptions.__annotations__) == list(inspect.signature(ha.read).parameters)[1:]


def modules_with_examples():
    for folder in ("hyperagents", "models", "visualization"):
        for file in sorted((ROOT / folder).rglob("*.py")):
            if ">>> " in file.read_text(encoding="utf-8"):
                parts = file.relative_to(ROOT).with_suffix("").parts
                name = ".".join(parts if folder == "hyperagents" else ("hyperagents", *parts)).removesuffix(".__init__")
                yield pytest.param(name, marks=[pytest.mark.slow] * name.endswith(SLOW_EXAMPLES))


@pytest.fixture
def forgetful_registries():
    """Forget the classes that an example defines, which would pass for shipped ones in later tests."""
    registries = [ha.rules.base._RULES._classes, ha.games.base._GAMES._classes, schedulers._SCHEDULERS._classes]
    before = [dict(registry) for registry in registries]
    yield
    for registry, known in zip(registries, before, strict=True):
        for name, cls in list(registry.items()):
            home = sys.modules.get(cls.__module__)
            if not cls.__module__.startswith("hyperagents.") or getattr(home, cls.__name__, None) is not cls:
                del registry[name]
        registry.update(known)


@pytest.mark.filterwarnings("ignore:.*use_state.*early return")  # Solara's remark on Mesa's own code
@pytest.mark.usefixtures("forgetful_registries")
@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert (failed, attempted > 0) == (0, True)
