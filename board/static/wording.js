// Times and money as a planner reads them. Times are in the workspace's zone, wherever the browser is.

export const MINUTE = 60_000, HOUR = 60 * MINUTE;
let format, currency, today;

export function useLocale(board) {
  const fields = {weekday: "short", year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit"};
  format = new Intl.DateTimeFormat("en-GB", {...fields, hourCycle: "h23", timeZone: board.timezone});
  currency = board.currency;
  today = board.now;
}

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const parts = time => Object.fromEntries(format.formatToParts(new Date(time)).map(part => [part.type, part.value]));

export const ms = time => new Date(time).getTime();

/** Write a time as a `datetime-local` field does. */
export function forField(time) {
  const {year, month, day, hour, minute} = parts(time);
  return `${year}-${month}-${day}T${hour}:${minute}`;
}

export const date = time => forField(time).slice(0, 10);
export const clock = time => forField(time).slice(11);

export function day(time) {
  const own = parts(time);
  return `${own.weekday} ${Number(own.day)} ${MONTHS[own.month - 1]}`;
}

export const moment = time => `${day(time)} ${clock(time)}`;
/** The weekday alone is enough within the coming week. */
export const shortMoment = time => (ms(time) - ms(today) < 6 * 24 * HOUR ? `${parts(time).weekday} ${clock(time)}` : moment(time));
export const span = (start, end) => `${moment(start)}–${date(start) === date(end) ? clock(end) : moment(end)}`;
export const money = amount => `${Math.round(amount).toLocaleString("en-GB")}\u00a0${currency}`;
export const hours = amount => `${Number(amount.toFixed(2))} h`;
export const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const capitalised = text => text[0].toUpperCase() + text.slice(1);

export function age(time, now) {
  const passed = ms(now) - ms(time);
  if (passed >= 48 * HOUR) return `${counted(Math.floor(passed / (24 * HOUR)), "day")} ago`;
  if (passed >= HOUR) return `${Math.floor(passed / HOUR)} h ago`;
  return passed >= MINUTE ? `${Math.floor(passed / MINUTE)} min ago` : "just now";
}
