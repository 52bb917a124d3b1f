// Saving events as a file that a spreadsheet opens as text.

// Where a spreadsheet would begin a formula: at the start, or where it may split a cell anew.
const FORMULA = /(^|[;,\t\r\n])(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g;
// What it would take for a number or a date, and show as something else.
const MANGLED = /^(0\d+|\d{12,}|\d+[eE]\d+|\d+([-/.:,]\d+)+)$/;
const BYTE_ORDER_MARK = '\ufeff';

const COLUMNS = {
  at: ({ at }) => at,
  type: ({ type }) => type,
  account: ({ account }) => account?.username,
  users: ({ account }) => account?.users,
  by: ({ actor }) => actor.name ?? actor.id ?? actor.type,
  app: ({ actor, detail }) => actor.appName ?? detail.app ?? actor.app,
  ip: ({ actor }) => actor.ip,
  reason: ({ actor }) => actor.reason,
  detail: ({ detail }) => JSON.stringify(detail),
  accountId: ({ account }) => account?.id,
};

function cell(text) {
  const inert = MANGLED.test(text) ? `'${text}` : text.replace(FORMULA, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}

export function downloadEvents(events) {
  const rows = events.map((event) => Object.values(COLUMNS).map((read) => cell(read(event) ?? '')));
  const lines = [Object.keys(COLUMNS), ...rows].map((row) => `${row.join(',')}\r\n`);
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, ...lines], { type: 'text/csv' }));
  Object.assign(document.createElement('a'), { href, download: 'activity.csv' }).click();
}
