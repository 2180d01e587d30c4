// Moving a job to pin it, by pointer or by keyboard. Both choose among the same starts, and show the same outline.

import {$, element, say} from "./dom.js";
import {hoursLeft, isWaiting, jobsByKey, startsFor} from "./plan.js";
import {HOUR, moment, ms, shortMoment} from "./wording.js";

// A press that moves less than this is a click.
const DRAG_PX = 6, EDGE_PX = 36, SCROLL_PX = 10;
// A finger must rest this long on a job to lift it. A quicker one scrolls, since jobs may fill the whole timeline.
const HOLD_MS = 300;
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};

let move = null, isPressed = false;
/** A press counts too: a job that is drawn anew under a finger loses that finger's events. */
export const isMoving = () => move !== null || isPressed;

/** `view()` gives the plan, board and scale on the screen. `pin` gets a move's result, and `open` a plain click. */
export function listenForMoves(view, pin, open) {
  const jobOf = handle => jobsByKey(view().plan).get(handle.dataset.job);
  let dragEndedAt = -Infinity;

  function finish() {
    const {job, crew, start} = move;
    cancel();
    const isPinnedThere = job.state === "pinned" && job.crew === crew && ms(job.start_at) === start;
    if (start != null && !isPinnedThere) pin(job, crew, start);
  }

  document.addEventListener("pointerdown", event => {
    const handle = event.target.closest("[data-movable]");
    if (!handle || event.button !== 0 || !event.isPrimary) return;
    const grabPx = handle.matches(".job") ? event.clientX - handle.getBoundingClientRect().left : 0;
    follow(event, {
      start: () => {
        move = {job: jobOf(handle)};
        handle.classList.add("lifted");
      },
      drag: at => dragTo(at, grabPx, view()),
      drop: event => {
        dragEndedAt = event.timeStamp;
        if (move) finish();
      },
    });
  });

  document.addEventListener("click", event => {
    const handle = event.target.closest("[data-job]");
    if (handle && event.timeStamp - dragEndedAt > 100 && jobOf(handle)) open(jobOf(handle));
  });

  document.addEventListener("keydown", event => {
    if (move && ["Escape", "Enter", " "].includes(event.key)) {
      event.preventDefault();
      event.stopImmediatePropagation();
      return event.key === "Escape" ? cancel() : finish();
    }
    if (event.key in ARROWS && event.target.matches(".job[data-movable]")) {
      event.preventDefault();
      const job = jobOf(event.target);
      move ??= {job, crew: job.crew, start: ms(job.start_at), byKeyboard: true};
      event.target.classList.add("lifted");
      step(...ARROWS[event.key], view());
    }
  });

  document.addEventListener("focusout", () => move?.byKeyboard && cancel());
  // A browser lets a touch be kept from scrolling only by a listener that was there before the touch began.
  document.addEventListener("touchmove", event => move && event.cancelable && event.preventDefault(), {passive: false});
  document.addEventListener("contextmenu", event => move && event.preventDefault());
}

function cancel() {
  $(".target")?.remove();
  $(".lifted")?.classList.remove("lifted");
  say("");
  move = null;
}

/** Follow a press until it ends. A mouse lifts the job by moving, and a finger by resting on it. */
function follow(pressed, {start, drag, drop}) {
  const stop = new AbortController(), on = (name, listener) => document.addEventListener(name, listener, {signal: stop.signal});
  let at = null, isLifted = false;
  isPressed = true;
  const lift = () => {
    isLifted = true;
    start();
  };
  const hold = pressed.pointerType === "touch" && setTimeout(lift, HOLD_MS);
  const scroller = setInterval(() => at && move && scrollAtEdge(at) && drag(at), 25);
  const end = () => {
    isPressed = false;
    stop.abort();
    clearTimeout(hold);
    clearInterval(scroller);
  };
  on("pointermove", event => {
    if (!at && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < DRAG_PX) return;
    if (!isLifted && hold) return end();
    if (!isLifted) lift();
    at = {x: event.clientX, y: event.clientY};
    if (move) drag(at);
  });
  on("pointerup", event => {
    end();
    if (at) drop(event);
    else if (isLifted) cancel();
  });
  on("pointercancel", () => {
    end();
    cancel();
  });
}

function scrollAtEdge({x, y}) {
  const frame = $("#timeline"), box = frame.getBoundingClientRect(), before = [frame.scrollLeft, scrollY].join();
  const left = $(".name", frame).getBoundingClientRect().right;
  if (y > box.top && y < box.bottom) frame.scrollLeft += SCROLL_PX * ((x > box.right - EDGE_PX) - (x < left));
  scrollBy(0, SCROLL_PX * ((y > innerHeight - $("#preview").offsetHeight - EDGE_PX) - (y < EDGE_PX)));
  return [frame.scrollLeft, scrollY].join() !== before;
}

const lanes = () => [...document.querySelectorAll("#timeline [data-crew]")];
const nearest = (starts, distance) => starts.reduce((best, own) => (best == null || distance(own) < distance(best) ? own : best), null);
const startsWith = (name, {plan, board}) => startsFor(move.job, board.crews.find(crew => crew.name === name), plan, board);

function dragTo({x, y}, grabPx, view) {
  const lane = lanes().find(own => y >= own.getBoundingClientRect().top && y <= own.getBoundingClientRect().bottom);
  move.crew = lane?.dataset.crew;
  const leftPx = lane && x - grabPx - lane.getBoundingClientRect().left;
  move.start = lane ? nearest(startsWith(move.crew, view), start => Math.abs(view.scale.x(start) - leftPx)) : null;
  showTarget(view);
  if (!lane || move.start != null) say("");
  else say(`${move.crew} has no shift here that could take ${move.job.job_id}.`);
}

function step(later, down, view) {
  if (later) {
    const starts = startsWith(move.crew, view);
    move.start = (later > 0 ? starts.find(own => own > move.start) : starts.findLast(own => own < move.start)) ?? move.start;
  } else {
    const able = view.board.crews.map(crew => crew.name).filter(name => name === move.crew || startsWith(name, view).length);
    move.crew = able[able.indexOf(move.crew) + down] ?? move.crew;
    const from = move.start;
    move.start = nearest(startsWith(move.crew, view), start => Math.abs(start - from)) ?? from;
  }
  showTarget(view)?.scrollIntoView({block: "nearest", inline: "center"});
  say(`${move.job.job_id} to ${moment(move.start)} with ${move.crew}. Enter previews it.`);
}

function showTarget({plan, scale}) {
  $(".target")?.remove();
  if (move.start == null) return null;
  const {job, start} = move, style = scale.over(start, start + hoursLeft(job, plan) * HOUR);
  const label = element("span", {}, `${isWaiting(job) ? `${job.job_id}, ` : ""}${shortMoment(start)}`);
  const target = element("div", {class: "target", style}, label);
  lanes().find(lane => lane.dataset.crew === move.crew).append(target);
  return target;
}
