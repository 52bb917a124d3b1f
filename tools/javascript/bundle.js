// Joins each page's modules into the one script that the page carries inline.
// The results are committed, so that deploying needs no Node.js. With --check, it only compares them.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const [folder, flag] = process.argv.slice(2);
const ENTRIES = { prompt: 'prompt.js', account: 'main.js' };

function bundle(entry) {
  const { outputFiles } = buildSync({
    entryPoints: [join(folder, entry)],
    bundle: true,
    format: 'esm',
    charset: 'utf8',
    minifyWhitespace: true, // the names stay, so that a stack trace can be read
    legalComments: 'none',
    write: false,
  });
  // In HTML, `</script` and `<!--` change where a script ends. esbuild escapes the first itself, and
  // writes the second only inside a literal, where an escape means the same.
  return outputFiles[0].text.replaceAll('<!--', '\\x3C!--');
}

for (const [page, entry] of Object.entries(ENTRIES)) {
  const [file, script] = [join(folder, 'bundles', `${page}.js`), bundle(entry)];
  if (flag !== '--check') writeFileSync(file, script);
  else if (readFileSync(file, 'utf8') !== script) throw new Error(`${file} is out of date. Run \`make javascript\`.`);
}
