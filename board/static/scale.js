// The timeline's axis. Hours in which nobody works are drawn narrow, so that three days fit on a screen.

import {hoursOf} from "./plan.js";
import {HOUR, ms} from "./wording.js";

const IDLE_PX = 6, LEAST_PX = 26, MOST_PX = 90;

export function makeScale(plan, board, roomPx) {
  const busy = [...board.crews.flatMap(crew => hoursOf(crew, plan)), ...plan.work];
  const start = Math.floor(ms(plan.as_of) / HOUR) * HOUR;
  const ends = [...busy.map(own => ms(own.end_at)), ...plan.outlook.map(own => ms(own.time) + HOUR)];
  const count = Math.ceil((ends.reduce((a, b) => Math.max(a, b), start + 24 * HOUR) - start) / HOUR);
  const isBusy = new Array(count).fill(false);
  for (const {start_at, end_at} of busy) {
    const first = Math.max(Math.floor((ms(start_at) - start) / HOUR), 0);
    isBusy.fill(true, first, Math.max(Math.ceil((ms(end_at) - start) / HOUR), 0));
  }
  const busyHours = isBusy.filter(Boolean).length;
  const hourPx = Math.min(Math.max((roomPx - IDLE_PX * (count - busyHours)) / busyHours, LEAST_PX), MOST_PX);
  const idlePx = Math.max(IDLE_PX, (roomPx - hourPx * busyHours) / Math.max(count - busyHours, 1));
  const edges = [0];
  for (const own of isBusy) edges.push(edges.at(-1) + (own ? hourPx : idlePx));

  function x(time) {
    const position = Math.min(Math.max((ms(time) - start) / HOUR, 0), count), hour = Math.min(Math.floor(position), count - 1);
    return edges[hour] + (position - hour) * (edges[hour + 1] - edges[hour]);
  }

  return {
    x,
    width: edges.at(-1),
    hours: isBusy.map((_, n) => start + n * HOUR),
    /** Return the style that lays an element over a stretch of time. */
    over: (from, to) => `left:${x(from)}px;width:${x(to) - x(from)}px`,
  };
}
