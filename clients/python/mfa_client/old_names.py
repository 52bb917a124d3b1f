"""Every released name that today's code no longer has. Importing the package puts them back."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from mfa_client import pages, prompts

Answer = pages.Reply


def _taking_errand(method: Callable[..., Any]) -> Callable[..., Any]:
    """The argument `prompt_state` was released as `errand`."""

    @functools.wraps(method)
    def accepting(*arguments: Any, **keywords: Any) -> Any:
        if "errand" in keywords:
            keywords["prompt_state"] = keywords.pop("errand")
        return method(*arguments, **keywords)

    signature = inspect.signature(method)
    released = [
        each.replace(name="errand") if each.name == "prompt_state" else each
        for each in signature.parameters.values()
    ]
    vars(accepting)["__signature__"] = signature.replace(parameters=released)
    return accepting


vars(pages).update(Answer=Answer)
vars(prompts).update(Errand=prompts.PromptState)
for _name in ("link", "ask", "failure"):
    setattr(prompts.Prompts, _name, _taking_errand(getattr(prompts.Prompts, _name)))
