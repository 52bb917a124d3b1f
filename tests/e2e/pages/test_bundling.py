"""Valid JavaScript, however it is laid out, survives the way into a page."""

import subprocess

from mfa_tools.project import ROOT

MODULE = """
const name = 'the module';
export const text = `one
// two
import three
  </script><!-- <script>`;
export { name as moduleName };
export default () => /<!--/.test('<!--') && 1 < !--globalThis.missing + 2;
"""
ENTRY = """
import works, {
  text,
  moduleName,
} from './module.js';
const name = 'the entry';
document.title = JSON.stringify([text, name, moduleName, works()]).replaceAll(' ', '_');
"""


def test_a_bundle_runs_inline_as_its_modules_would(browser, tmp_path):
    (tmp_path / "bundles").mkdir()
    for name, source in {"module.js": MODULE, "prompt.js": ENTRY, "main.js": ""}.items():
        (tmp_path / name).write_text(source)
    bundle = ["node", ROOT / "tools/javascript/bundle.js", tmp_path]
    subprocess.run(bundle, check=True)
    page, script = browser.new_page(), (tmp_path / "bundles/prompt.js").read_text()
    page.set_content(f'<script type="module">{script}</script><p>After</p>')
    text = r"one\n//_two\nimport_three\n__</script><!--_<script>"
    assert page.title() == f'["{text}","the_entry","the_module",true]'
    assert page.inner_text("body") == "After"

    (tmp_path / "main.js").write_text("alert(1);")
    assert subprocess.run([*bundle, "--check"], capture_output=True, check=False).returncode == 1
