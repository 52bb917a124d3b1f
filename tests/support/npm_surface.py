"""What a program can rely on in the npm package, read from its declarations of types."""

import json
import re

_DECLARATION = re.compile(
    r"^(?:export )?(?:declare )?(?:function|const|class|type) (\w+)(.*?)(?=^\w|\Z)", re.M | re.S
)
_MEMBER = re.compile(r"^    (?:get )?(\w+)(.*)", re.M)
_REFERENCE = re.compile(r"""(?:import\(['"]\./([\w-]+)\.js['"]\)\.)?\b([A-Z]\w+)""")


def describe(folder):
    """Each name of each entry with its arguments, and each option or field that it mentions."""
    declared = {
        file.name.removesuffix(".d.ts"): _declarations(file.read_text())
        for file in (folder / "types").glob("*.d.ts")
    }
    names = {}
    for entry, files in json.loads((folder / "package.json").read_text())["exports"].items():
        types = files.get("import", files)["types"]
        for name, (file, text) in _exported(folder / types, declared):
            names[f"{entry}:{name}"] = _arguments(text)
            if re.match(r"( extends \w+)? \{", text):
                members = _MEMBER.findall(text)
                names |= {f"{entry}:{name}.{each}": _arguments(rest) for each, rest in members}
            else:
                fields = _fields(file, text, declared, set())
                names |= {f"{entry}:{name}{{{each}}}": None for each in sorted(fields)}
    return names


def _declarations(text):
    return dict(_DECLARATION.findall(re.sub(r"/\*\*.*?\*/\s*", "", text, flags=re.S)))


def _exported(path, declared):
    text, file = path.read_text(), path.name.removesuffix(".d.ts")
    for name in re.findall(r"^export (?:declare )?(?:function|const|class|type) (\w+)", text, re.M):
        yield name, (file, declared[file][name])
    for names, source in re.findall(r"^export \{ (.*) \} from '\./([\w-]+)\.js'", text, re.M):
        yield from ((name, (source, declared[source][name])) for name in names.split(", "))


def _arguments(text):
    """As in `_ _=`. JavaScript's arguments have no names that a caller could use."""
    opening = re.match(r"(?::\s*)?(?:<[^(]*>)?\(", text)
    if opening is None:
        return None
    rest, count = text[opening.end() :].replace("=>", ""), 1
    while count:
        rest, count = re.subn(r"\([^()]*\)|\{[^{}]*\}|<[^<>]*>", "", rest)
    listed = [each for each in rest.partition(")")[0].split(",") if each.strip()]
    return " ".join("_=" if "?:" in each or "..." in each else "_" for each in listed)


def _fields(file, text, declared, seen):
    found = set(re.findall(r"^ +(\w+)\??:", text, re.M))
    for source, name in _REFERENCE.findall(text):
        place = source or file
        if name in declared[place] and (place, name) not in seen:
            seen.add((place, name))
            found |= _fields(place, declared[place][name], declared, seen)
    return found
