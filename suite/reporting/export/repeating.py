"""What lets a colleague repeat an entry's study: its files, and the README's words on how to use them."""

import re
import shlex
from typing import Any

from suite.common.text_table import as_markdown
from suite.common.yamlfile import to_yaml
from suite.datasets.card import FILE_NAMES
from suite.datasets.manifest import NAME as MANIFEST
from suite.reporting.export.naming import file_name
from suite.tracking.stored_run import StoredRun

_NOT_FOR_PIP = ("python", "eeg-suite")  # A package of either name in a registry would be a stranger's.


def _code(language: str, text: str) -> str:
    """Return a block of code, whose fence is longer than any row of backticks in it."""
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{language}\n{text}\n{fence}"


def requirements(run: StoredRun) -> str:
    """Return the versions that a run recorded, as a file that pip can install."""
    versions = run.versions
    lines = [
        f"# eeg-suite {versions.get('eeg-suite')} (format {run.format} of the store). Install it from its repository.",
        f"# Python {versions.get('python')}",
        # A local version, such as 2.13.0+cpu, is in no registry.
        *(f"{name}=={version.partition('+')[0]}" for name, version in versions.items() if name not in _NOT_FOR_PIP),
    ]
    return "\n".join(lines) + "\n"


class Repetition:
    """The `files` of one entry, whose names begin with `prefix`, and the blocks that describe them."""

    def __init__(self, run: StoredRun, prefix: str) -> None:
        self._run = run
        self._prefix = prefix
        self.files: dict[str, str | bytes] = {prefix + name: content for name, content in run.space_files.items()}
        self._space, self._winner = self.files
        self.files[f"{prefix}versions.txt"] = requirements(run)
        self._cards: list[str] = []  # those that the command uses
        self._dataset = self._add_cohort("dataset", "cohort", run.source)
        self._test = self._add_cohort("test-dataset", "test_cohort", run.test_source) if run.tested_on else ""
        self._plugins = self._add_plugins()

    def _add_cohort(self, folder: str, key: str, source: str) -> str:
        """Add a cohort's card and manifest, and return how the command names it. One from Python has no name."""
        recipe = (self._run.design.get(key) or {}).get("recipe", {})
        card = f"{self._prefix}{folder}/{FILE_NAMES[0]}"
        manifest = recipe.get("manifest")
        is_scored_here = (key == "test_cohort") == bool(self._run.tested_on)
        if manifest is None and is_scored_here and not self._run.cohort.is_table:
            manifest = self._run.manifest  # An earlier release stored only the people who were scored, and no card.
        if manifest:
            self.files[f"{self._prefix}{folder}/{MANIFEST}"] = manifest
        if recipe.get("card"):
            self.files[card] = to_yaml(recipe["card"])
            if "folder" in recipe["card"]:
                self._cards.append(card)
                return card
        return source

    def _add_plugins(self) -> list[str]:
        stems: list[str] = []
        for name, code in self._run.design.get("plugin_files", []):
            stems.append(file_name(name.removesuffix(".py"), stems).replace("-", "_"))
            self.files[f"{self._prefix}plugins/{stems[-1]}.py"] = code
        return [f"{self._prefix}plugins/{stem}.py" for stem in stems]

    def _options(self) -> dict[str, Any]:
        """Return the arguments of `suite.run`, apart from the cohorts."""
        run = self._run
        options: dict[str, Any] = {"space": self._space, "seed": run.seed}
        if run.is_search:
            options["trials"] = run.trials
        if run.split:
            options["split"] = run.split
        elif not run.tested_on:
            options["repeats"] = run.repeats
        if run.recentred:
            options["recentre"] = True
        return options

    def _in_python(self) -> str:
        run = self._run
        options = self._options()
        start = "suite.run("
        if run.has_estimator:
            del options["space"]
            options = {"name": run.origin, "preprocess": run.space.get("preprocess", [])} | options
            start = "suite.benchmark(estimator, "
        arguments = [repr(self._dataset) if self._dataset else "dataset"]
        arguments += [f"{name}={value!r}" for name, value in options.items()]
        if run.tested_on:
            arguments.append(f"test={repr(self._test) if self._test else 'test_dataset'}")
        loading = f"suite.load_plugins({self._plugins})\n" if self._plugins else ""
        return _code("python", f"{loading}{start}{', '.join(arguments)})")

    def _command(self) -> str:
        """Return the command. It is Python if a cohort or the estimator was made in Python."""
        run = self._run
        if run.has_estimator or not self._dataset or (run.tested_on and not self._test):
            return self._in_python()
        words = ["eeg-suite", "run", self._dataset]
        for name, value in (self._options() | ({"test": self._test} if run.tested_on else {})).items():
            words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
        for plugin in self._plugins:
            words += ["--plugin", plugin]
        return _code("sh", shlex.join(words))

    def blocks(self) -> list[str]:
        """Return the README's account of how to repeat the study, and how to get its model."""
        run = self._run
        steps = [
            f"The files are about the entry {as_markdown(run.entry)}, with seed {run.seed}. To repeat its study, "
            f"install the release of eeg-suite that `{self._prefix}versions.txt` names, and give that file to "
            "`pip install -r`."
        ]
        steps += [f"Set `folder` in `{card}` to where you keep those data." for card in self._cards]
        if run.design.get("plugins") and not (self._plugins or run.has_estimator):
            steps.append("The space names a plug-in whose file was not recorded. Ask for it, and add `--plugin FILE`.")
        blocks = [" ".join([*steps, "Then run this, in this folder:"]), self._command()]
        if run.cut_short:
            blocks.append("A timeout ended the searches at different trials, so the scores may differ.")
        if run.has_model:
            blocks.append(
                "The fitted model is not here, since it holds features of the people. The study fits it again, for "
                f"`eeg-suite predict`, and `{self._winner}` has its pipelines. The original is the "
                f"folder `model` of the run {run.run_id} in the authors' store. They can copy it from "
                "there, and `eeg-suite predict RECORDINGS --model FOLDER` uses the copy."
            )
        return blocks
