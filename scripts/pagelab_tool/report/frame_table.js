// The frame table, which replays the steps that frame_table.py has chosen.

const steps = data.frameTable.steps.map(([time, event, pid, frame, cell, ...details]) =>
    ({time, event, pid, frame, cell, details}));

const ACCESSES = {read: "reads", write: "writes", execute: "executes"};
const REMEDIES = {
  zero: "is filled with zeros", copy: "gets a copy of the page", resident: "holds the page already",
  file: "is read from a file", swap: "is read from swap",
};

function pageName(place) {
  return place.startsWith("0x") ? formatPage(BigInt(place) / PAGE_SIZE) : place;
}

// What each cell holds after the first `count` steps.
function replay(count) {
  const cells = [];
  for (const {event, pid, frame, cell, details: [place, , kind]} of steps.slice(0, count)) {
    if (cell === null || event === "write_back")
      continue;
    if (event === "evict" || event === "free")
      cells[cell] = undefined;
    else if (kind !== "resident" || !cells[cell]?.place.startsWith("0x"))
      cells[cell] = {pid, frame, place};
  }
  return cells;
}

// `held` is what the step's cell held before it.
function tell({event, pid, frame, details}, held) {
  const [place, access, kind, wait] = details, [slot] = details;
  const owner = held?.place.startsWith("0x") ? ` of process ${held.pid}` : "";
  const page = held ? `page ${pageName(held.place)}${owner}` : "its page";
  switch (event) {
  case "fault":
    return `Process ${pid} ${ACCESSES[access]} ${place}: a ${wait === null ? "minor" : "major"} ` +
        `fault. Frame ${frame} ${REMEDIES[kind]}` +
        (wait === null ? "." : `; the process waited ${formatTime(wait)}.`);
  case "refused":
    return `Process ${pid} ${ACCESSES[access]} ${place}, and the fault cannot be served.`;
  case "load":
    return `The kernel brings page ${pageName(place)} into frame ${frame} for process ${pid}.`;
  case "read_ahead":
    return `Page ${pageName(place)} is read ahead into frame ${frame} for process ${pid}.`;
  case "write_back":
    return `Frame ${frame} is dirty: ${page} is written to ` +
        (slot ? `swap slot ${slot}.` : "its file.");
  case "evict":
    return `Frame ${frame} is taken from its victim: ${page} is evicted.`;
  default:
    return `Frame ${frame} is freed, since ${page} is no longer needed.`;
  }
}

class Stepper {
  // `onMove` is told the time of each step that is shown.
  constructor(onMove) {
    this.onMove = onMove;
    this.cells = Array.from({length: data.frameTable.cells}, () => add(byId("frames"), "div"));
    if (!data.frameTable.isWhole) {
      byId("steps-note").textContent = `This run is long, so the table ends after ` +
          `${formatTime(steps.at(-1).time)}; fewer --frames or a shorter run shows all of it.`;
    }
    byId("step").max = steps.length;
    byId("step").oninput = event => this.show(Number(event.target.value));
    byId("previous").onclick = () => this.show(this.count - 1);
    byId("next").onclick = () => this.show(this.count + 1);
    byId("next-eviction").onclick = () => this.show(this.nextEviction() + 1);
    document.addEventListener("keydown", event => {
      const move = {ArrowLeft: -1, ArrowRight: +1}[event.key];
      if (move && !event.altKey && !["INPUT", "SELECT"].includes(event.target.tagName))
        this.show(this.count + move);
    });
    this.show(1);
  }

  nextEviction() {
    return steps.findIndex((step, index) => index >= this.count && step.event === "evict");
  }

  showTime(time) {
    this.show(steps.findLastIndex(step => step.time <= time) + 1);
  }

  show(wanted) {
    const count = this.count = Math.min(Math.max(wanted, 0), steps.length);
    const step = steps[count - 1], contents = replay(count);
    this.cells.forEach((cell, index) => {
      const held = contents[index];
      cell.className = `frame${held ? " used" : ""}${step?.cell === index ? " current" : ""}`;
      cell.textContent = held ? `${held.frame} \u00b7 pid ${held.pid}\n${pageName(held.place)}` : "";
      cell.style.setProperty("--hue", held ? (held.pid * 137.5 + 290) % 360 : 0);
    });
    byId("story").textContent = step ?
        `${formatTime(step.time, 1000)}: ${tell(step, replay(count - 1)[step.cell])}` :
        "All frames are free.";
    byId("step").value = count;
    byId("position").textContent = `step ${formatCount(count)} of ${formatCount(steps.length)}`;
    byId("previous").disabled = count === 0;
    byId("next").disabled = count === steps.length;
    byId("next-eviction").disabled = this.nextEviction() < 0;
    this.onMove(count > 1 ? step.time : NaN);
  }
}
