// The console's first view: is something wrong now, and who has MFA.

import { call } from '../api.js';
import { formatDate, formatTime, t } from '../text.js';
import { element, slot, view } from '../ui.js';
import { addressOf, formatCount, linkTo, setName, table } from './parts.js';

const REFUSALS = 'codeRefused,passwordRefused';
const totalOf = (hours, name) => hours.reduce((sum, hour) => sum + hour[name], 0);
const shareOf = ({ share }) => share.toLocaleString(document.documentElement.lang, { style: 'percent' });

function tile(label, figure, address, isBad) {
  const root = view('tile', { label, figure });
  Object.assign(root.querySelector('a'), { href: address, className: isBad ? 'bad' : '' });
  return root;
}

/** `spans` are lists of hours, oldest first, and each is one column. */
function chart(title, spans, format) {
  const totals = spans.map((hours) => ({
    at: format(hours[0].at),
    passed: totalOf(hours, 'passed'),
    refused: totalOf(hours, 'refused'),
  }));
  const most = Math.max(...totals.map(({ passed, refused }) => passed + refused), 1);
  const root = view('chart', { title, most: formatCount(most), from: totals[0].at, until: totals.at(-1).at });
  slot(root, 'columns').ariaLabel = title;
  for (const each of totals) {
    const column = view('column', { text: t('overview.column', each) });
    column.title = t('overview.column', each);
    for (const name of ['refused', 'passed'])
      column.querySelector(`.${name}`).style.height = `${(100 * each[name]) / most}%`;
    slot(root, 'columns').append(column);
  }
  return root;
}

function adoptionRow(name, figures) {
  const row = view('bar', {
    name,
    figure: t('console.share', { ...figures, share: shareOf(figures) }),
    about: t('console.kinds', figures),
  });
  const parts = [figures.passkey, figures.enrolled - figures.passkey];
  row.querySelectorAll('.bar span').forEach((part, index) => {
    part.style.width = `${(100 * parts[index]) / (figures.accounts || 1)}%`;
  });
  return row;
}

export async function overviewView({ report: { total, sets } }) {
  const [{ hours, addresses, allRefusals }, locked] = await Promise.all([
    call('GET', '/admin/outcomes'),
    call('GET', '/admin/directory', undefined, '?locked=true&limit=100'),
  ]);
  const day = hours.slice(-24);
  const days = new Map();
  for (const hour of hours) days.set(formatDate(hour.at), [...(days.get(formatDate(hour.at)) ?? []), hour]);
  const refused = table(t('overview.addresses'), ['ip', 'refused', 'accounts']);
  for (const { ip, ...counts } of addresses) {
    refused.add({
      ip: linkTo(addressOf('activity', { ip }), ip),
      refused: formatCount(counts.refused),
      accounts: formatCount(counts.accounts),
    });
  }
  const today = (type) => addressOf('activity', { type, since: '1d' });
  const rows = sets.map((each) => adoptionRow(setName(each.users), each));
  return view('overview', {
    tiles: [
      tile(
        t('overview.passed'),
        formatCount(totalOf(day, 'passed')),
        today('codeAccepted,scratchCodeUsed,supportCodeUsed'),
      ),
      tile(
        t('overview.refused'),
        formatCount(totalOf(day, 'refused')),
        today(REFUSALS),
        totalOf(day, 'refused') > totalOf(day, 'passed'),
      ),
      tile(t('overview.locks'), formatCount(totalOf(day, 'locks')), today('lockedOut')),
      tile(
        t('overview.locked'),
        `${locked.accounts.length}${locked.cursor ? '+' : ''}`,
        addressOf('users', { show: 'locked=true' }),
        locked.accounts.length,
      ),
      tile(t('overview.enrolled'), shareOf(total), addressOf('users', { show: 'mfa=off' })),
    ],
    charts: [
      chart(
        t('overview.byHour'),
        day.map((hour) => [hour]),
        formatTime,
      ),
      chart(t('overview.byDay'), [...days.values()].slice(-14), formatDate),
    ],
    addresses: [
      element('p', t(allRefusals ? 'overview.lastDay' : 'overview.newest'), { className: 'lead' }),
      refused.root,
    ],
    adoption: [adoptionRow(t('console.all'), total), ...(rows.length > 1 ? rows : [])],
  });
}
