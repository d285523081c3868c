"""Messages in R's words: `n.resamples = 99`, where Python says `n_resamples=99`."""

import re

from prelutst.messages import restate_code

_WHOLE = {
    'na_action="omit"': "na.action = na.omit",
    'na_action="fail"': "na.action = na.fail",
    "prelu_anova": "prelu.anova()",
    "to_json(include_data=True)": "saveRDS()",
    "p_adjust": "p.adjust.method",
    "subgroup_prelu_test": "subgroup.prelu.test()",
    "prelu_changepoints": "prelu.changepoints()",
    "prelu_test": "prelu.test()",
    "prelu_ksample_test": "prelu.ksample.test()",
}
_WORDS = {"rng": "seed", "True": "TRUE", "False": "FALSE", "None": "NULL"}
_TEXT_OR_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|(?<![<>=!])=\(?|\w+""")


def _restate_token(match: re.Match[str]) -> str:
    token = match[0]
    if token[0] in "'\"":
        return f'"{token[1:-1]}"'
    return {"=": " = ", "=(": " = c("}.get(token) or _WORDS.get(token, token.replace("_", "."))


def as_r_code(code: str) -> str:
    if code.startswith("pip "):
        return "prelutst::install_backend()"
    return _WHOLE.get(code) or _TEXT_OR_TOKEN.sub(_restate_token, code)


def in_r_words(message: str) -> str:
    # Messages quote a refused value after these words.
    message = re.sub(r"(?:(?<= not )|(?<= be ))(True|False|None)(?=\.)", _restate_token, message)
    return restate_code(message, as_r_code)
