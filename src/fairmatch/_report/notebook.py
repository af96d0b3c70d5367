"""How a Result shows in a notebook."""

from .._result import Result
from .groups import standings
from .templating import templates
from .wording import aligned_numbers, verdict, weight_name

_MOST_ROWS = 20


def result_html(result: Result) -> str:
    page = templates().get_template("notebook.html")
    html = page.render(
        result=result,
        verdict=verdict(result),
        weight_name=weight_name(result._instance),
        rules=standings(result),
        aligned_numbers=aligned_numbers,
        most=_MOST_ROWS,
    )
    # Notebooks typeset whatever stands between two dollar signs, unless each has an element to itself.
    return html.replace("$", "<span>$</span>")
