// Crews and vessels over revenue, shifts and weather windows.

import {$, classes, element, fill} from "./dom.js";
import {absencesOf, crewsAboard, hoursOf, isRepair, isWaiting, jobsByKey, keyOf, placeOf, tripsOf} from "./plan.js";
import {makeScale} from "./scale.js";
import {HOUR, capitalised, clock, date, day, hours, moment, money, ms, span} from "./wording.js";

const CHART_PX = 64, LEAST_LABEL_PX = 24, DAY_LABEL_PX = 76;

/** Draw a plan or a preview, and return its scale. A preview's moves leave outlines where the jobs were. */
export function drawTimeline(plan, board, farm) {
  const frame = $("#timeline"), scrolled = frame.scrollLeft;
  const namePx = parseFloat(getComputedStyle(frame).getPropertyValue("--name"));
  const scale = makeScale(plan, board, frame.clientWidth - namePx - 1);
  const jobs = jobsByKey(plan), moved = new Set((plan.moves ?? []).map(keyOf));
  const lane = (name, attributes, ...children) => element(
    "div", {class: "row"},
    element("div", {class: "name"}, name),
    element("div", {class: "lane", style: `width:${scale.width}px`, ...attributes}, children, marks(scale, board)),
  );
  const crewLane = crew => lane(
    [crew.name, crew.hired && element("small", {}, "hired")],
    {"data-crew": crew.name},
    backdrop(crew, plan, farm, scale),
    plan.work.filter(spell => spell.crew === crew.name).map(spell => bar(spell, jobs.get(keyOf(spell)), moved, scale, board)),
  );
  const vesselLane = name => lane(
    [name, element("small", {}, "vessel")],
    {class: "lane sea"},
    tripsOf(plan).filter(own => own.vessel === name).map(own => trip(own, scale)),
  );
  const outlook = plan.outlook.filter(hour => hour.farm === farm);
  fill(
    frame,
    lane("", {class: "lane axis"}, axis(scale)),
    outlook.length > 0 && lane(chartKey(outlook), {class: "lane chart"}, chart(outlook, scale)),
    board.crews.map(crewLane),
    board.vessels.map(vesselLane),
  );
  frame.scrollLeft = scrolled;
  return scale;
}

const isNewDay = hour => date(hour) !== date(hour - HOUR);

function marks(scale, board) {
  const at = (time, kind) => element("i", {class: kind, style: `left:${scale.x(time)}px`});
  const showsNow = ms(board.now) < scale.hours.at(-1) + HOUR;
  return [scale.hours.filter(isNewDay).map(hour => at(hour, "midnight")), showsNow && at(board.now, "now")];
}

function axis(scale) {
  const starts = scale.hours.filter((hour, n) => !n || isNewDay(hour)), ends = [...starts.slice(1), scale.hours.at(-1) + HOUR];
  const days = starts.map((start, n) => scale.x(ends[n]) - scale.x(start) >= DAY_LABEL_PX
    && element("div", {class: "day", style: scale.over(start, ends[n])}, element("b", {}, day(start))));
  const roomy = scale.hours.filter(hour => scale.x(hour + HOUR) - scale.x(hour) >= LEAST_LABEL_PX);
  const label = hour => clock(hour).replace(":00", "");
  return [days, roomy.map(hour => element("span", {style: scale.over(hour, hour + HOUR)}, label(hour)))];
}

const most = (outlook, name) => Math.max(...outlook.map(hour => hour[name] ?? 0), 0);

function chartKey(outlook) {
  const wind = most(outlook, "wind_speed_ms");
  return [
    element("small", {class: "revenue"}, `A stop loses up to ${money(most(outlook, "revenue_per_h"))}/h`),
    wind > 0 && element("small", {class: "wind"}, `Wind to ${wind.toFixed(0)} m/s`),
  ];
}

function chart(outlook, scale) {
  const height = name => {
    const top = most(outlook, name) || 1;
    return hour => ((CHART_PX - 4) * Math.max(hour[name], 0)) / top;
  };
  const revenuePx = height("revenue_per_h"), windPx = height("wind_speed_ms");
  const bars = outlook.map(hour => {
    const x = scale.x(hour.time), wind = hour.wind_speed_ms == null ? "" : `, wind ${hour.wind_speed_ms.toFixed(1)} m/s`;
    const shape = {x, width: scale.x(ms(hour.time) + HOUR) - x, y: CHART_PX - revenuePx(hour), height: revenuePx(hour)};
    const words = `${moment(hour.time)}: ${money(hour.revenue_per_h)}${wind}${hour.from_forecast ? "" : ", beyond the forecast"}`;
    return element("rect", {...shape, class: hour.from_forecast ? "forecast" : "beyond"}, element("title", {}, words));
  });
  const windy = outlook.filter(hour => hour.wind_speed_ms != null);
  const points = windy.map(hour => `${scale.x(ms(hour.time) + HOUR / 2)},${CHART_PX - windPx(hour)}`).join(" ");
  const label = "What a stop of one turbine loses in each hour, and the wind";
  return element("svg", {width: scale.width, height: CHART_PX, role: "img", "aria-label": label}, bars, element("polyline", {points}));
}

function backdrop(crew, plan, farm, scale) {
  const over = (own, kind, text) => element("div", {class: kind, style: scale.over(own.start_at, own.end_at)}, text);
  const left = (plan.moves ?? []).filter(move => move.was?.crew === crew.name);
  return [
    hoursOf(crew, plan, farm).map(spell => over(spell, spell.state)),
    absencesOf(plan).filter(away => away.crew === crew.name).map(away => over(away, "absent", "absent")),
    left.map(move => over(move.was, "was")),
  ];
}

export function describe(job, board) {
  const work = `${isRepair(job) ? "repair" : job.kind ? "service" : "work"} on ${placeOf(job, board)}`;
  const what = job.duration_h ? `${hours(job.duration_h)} ${work}` : work, due = job.due_at ? `, due ${moment(job.due_at)}` : "";
  if (isWaiting(job)) return [capitalised(`${what}${due}.`), `It waits: ${job.reason}.`];
  const state = `${job.state.replace("_", " ")}${job.late ? ", late" : ""}`;
  const who = `${job.crew}${job.vessel ? ` on ${job.vessel}` : ""}`, left = job.left_h ? `, with ${hours(job.left_h)} left for later` : "";
  return [
    capitalised(`${what}${due}.`),
    `${who}, ${span(job.start_at, job.end_at)}${left} (${state}).`,
    `Expected loss: ${money(job.expected_loss)}.`,
  ];
}

function bar(spell, job, moved, scale, board) {
  const words = `${job.job_id}: ${describe(job, board).join(" ")}`;
  return element(
    "button",
    {
      class: classes("job", job.state, job.kind, job.late && "late", moved.has(keyOf(job)) && "moved"),
      style: scale.over(spell.start_at, spell.end_at),
      title: words,
      "aria-label": words,
      "aria-describedby": "how",
      "data-job": keyOf(job),
      "data-movable": job.state !== "under_way",
    },
    element("b", {}, job.turbine),
    element("span", {}, job.job_id),
  );
}

function trip(own, scale) {
  const label = [element("b", {}, `${clock(own.start_at)}–${clock(own.end_at)}`), element("span", {}, crewsAboard(own).join(", "))];
  const title = `${own.vessel}, ${span(own.start_at, own.end_at)}`;
  return element("button", {class: "trip", style: scale.over(own.start_at, own.end_at), title, onclick: () => showTrip(own)}, label);
}

function showTrip(own) {
  const dialog = $("#trip-dialog");
  const doing = ({action, crew, place, job_id}) => ({
    depart: "Leaves port", drop: `Drops ${crew} at ${place} for ${job_id}`, collect: `Collects ${crew} from ${place}`, return: "Back in port",
  })[action];
  const line = stop => [element("dt", {}, clock(stop.action === "depart" ? stop.leave_at : stop.arrive_at)), element("dd", {}, doing(stop))];
  fill($("#trip-title"), `${own.vessel}, ${day(own.start_at)}`);
  fill($("dl", dialog), own.stops.map(line));
  $(".close", dialog).onclick = () => dialog.close();
  dialog.showModal();
}
