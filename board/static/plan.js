// Questions that several parts of the page ask of a plan.

import {HOUR, MINUTE, ms} from "./wording.js";

// A repair of more hours than this may pause at the end of a shift.
const SHORT_REPAIR_H = 4;

export const keyOf = row => JSON.stringify([row.farm, row.job_id]);
export const jobsByKey = plan => new Map([...plan.schedule, ...plan.deferred].map(job => [keyOf(job), job]));
export const isWaiting = job => "reason" in job;
export const isRepair = job => job.kind === "corrective";
export const placeOf = (job, board) => (board.farms.length > 1 ? `${job.farm} ${job.turbine}` : job.turbine);

export function hoursLeft(job, plan) {
  if (isWaiting(job)) return job.left_h ?? job.duration_h ?? 1;
  const spells = plan.work.filter(spell => keyOf(spell) === keyOf(job));
  return spells.reduce((sum, spell) => sum + (ms(spell.end_at) - ms(spell.start_at)) / HOUR, job.left_h ?? 0);
}

/** Return a crew's shifts, overtime and closed hours. Only the closed hours depend on the farm. */
export function hoursOf(crew, plan, farm) {
  if (!plan.hours.length) return crew.shifts.map(([start_at, end_at]) => ({start_at, end_at, state: "shift"}));
  const own = plan.hours.filter(spell => spell.crew === crew.name);
  const shown = own.some(spell => spell.farm === farm) ? farm : own[0]?.farm;
  return own.filter(spell => spell.farm === shown);
}

/** Return how long a crew needs from port to its work, going by the plan's own trips. On land, or with none, it is 0. */
function passageTo(farm, plan) {
  const firstLegs = tripsOf(plan).flatMap(({stops: [port, first]}) =>
    (first?.farm === farm && first.action === "drop" ? [ms(first.leave_at) - ms(port.leave_at)] : []));
  return Math.max(...firstLegs, 0);
}

/** Return the times at which a job could be pinned with a crew: hourly, wherever the shift still has room for it. */
export function startsFor(job, crew, plan, board) {
  const own = hoursOf(crew, plan, job.farm);
  if (own[0]?.farm && own[0].farm !== job.farm) return [];
  const passage = passageTo(job.farm, plan);
  const shifts = own.filter(spell => spell.state === "shift").map(shift => {
    const overtime = own.find(spell => spell.state === "overtime" && spell.start_at === shift.end_at);
    return {start: ms(shift.start_at) + passage, end: ms(shift.end_at) - passage, latest: ms((overtime ?? shift).end_at) - passage};
  });
  const work = hoursLeft(job, plan) * HOUR, step = board.step_min * MINUTE;
  const isLongRepair = isRepair(job) && work > SHORT_REPAIR_H * HOUR;
  const mayPause = isLongRepair || shifts.every(shift => shift.end - shift.start < work);
  // The start must still lie ahead when the preview is applied.
  const earliest = ms(board.now) + (board.clock_stands ? 0 : 3 * MINUTE);
  return shifts.flatMap(({start, end, latest}) => {
    const first = Math.ceil(Math.max(start, earliest) / step) * step, hourly = [];
    for (let time = Math.floor((end + passage) / step) * step - HOUR; time > first; time -= HOUR) hourly.unshift(time);
    return [first, ...hourly].filter(time => time < end && (mayPause || time + work <= latest));
  });
}

export function tripsOf(plan) {
  const trips = new Map();
  for (const stop of plan.routes) {
    const key = JSON.stringify([stop.vessel, stop.day]);
    if (!trips.has(key)) trips.set(key, {vessel: stop.vessel, start_at: stop.leave_at, stops: []});
    trips.get(key).stops.push(stop);
    trips.get(key).end_at = stop.arrive_at;
  }
  return [...trips.values()];
}

export const crewsAboard = trip => [...new Set(trip.stops.map(stop => stop.crew).filter(Boolean))];

export const absencesOf = plan =>
  plan.changes.filter(edit => edit.kind === "absence" && edit.state === "holds").map(edit => JSON.parse(edit.contents));
