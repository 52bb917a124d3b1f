"""A browser's name for people, from its User-Agent. Only our own words come out."""

# In order: each of these also names those after it.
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
    """As "Firefox, Windows". None for what is no browser."""
    browser, system = (
        next((word for sign, word in table.items() if sign in user_agent), None)
        for table in (_BROWSERS, _SYSTEMS)
    )
    return f"{browser}, {system}" if browser and system else browser
