"""How each kind of client is sent to another address."""

from dataclasses import replace

from mfa_client import pages
from mfa_client.pages import Reply
from mfa_client.visits import Visit


def go(visit: Visit, location: str) -> Reply:
    """Send a held page there."""
    return pages.onward(location, 401) if visit.is_of_a_browser else pages.redirect(location)


def back(visit: Visit, location: str) -> Reply:
    """Return to a page of the app's, with its cookies, even from the prompt's site."""
    return pages.onward(location, 200) if visit.is_of_a_browser else pages.redirect(location)


def tell(visit: Visit, location: str) -> Reply:
    """Tell a script where to send the browser, in the way that its library follows by itself."""
    if visit.shows_html:
        return pages.onward(location, 401)
    answer = pages.unauthorized(location)
    if visit.header("X-Inertia"):
        return replace(
            answer, status=409, headers=answer.headers | {"X-Inertia-Location": location}
        )
    if visit.header("HX-Request"):
        return replace(answer, headers=answer.headers | {"HX-Redirect": location})
    return answer


def reenter(visit: Visit, redirect_uri: str) -> Reply | None:
    """Have a browser that comes from the prompt's site ask again, now with all its cookies."""
    asked = visit.parameters
    if visit.header("Sec-Fetch-Site") != "cross-site" or "state" not in asked or "back" in asked:
        return None
    visit.discard_new_session()
    return pages.onward(f"{redirect_uri}?{visit.target.partition('?')[2]}&back=1", 200)
