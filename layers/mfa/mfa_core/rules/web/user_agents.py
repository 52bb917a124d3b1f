"""A readable name for a browser, from its User-Agent. No text of the header gets into it."""

# The order matters: Edge's User-Agent also has "Chrome/", and Chrome's has "Safari/".
_BROWSERS = {
    "Edg": "Edge",
    "OPR/": "Opera",
    "SamsungBrowser/": "Samsung Internet",
    "Firefox/": "Firefox",
    "FxiOS/": "Firefox",
    "Chrome/": "Chrome",
    "CriOS/": "Chrome",
    "Safari/": "Safari",
}
_SYSTEMS = {
    "iPhone": "iPhone",
    "iPad": "iPad",
    "Android": "Android",
    "Windows": "Windows",
    "CrOS": "ChromeOS",
    "Macintosh": "macOS",
    "Linux": "Linux",
}


def name(user_agent: str) -> str | None:
    """Return a name such as "Firefox, Windows", or None if the client is no known browser."""
    browser, system = (
        next((word for sign, word in table.items() if sign in user_agent), None)
        for table in (_BROWSERS, _SYSTEMS)
    )
    return f"{browser}, {system}" if browser and system else browser
