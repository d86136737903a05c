"use strict";

// Users' words only ever become text nodes here. The report, which is markup, stays in a sandboxed frame.
const words = JSON.parse(document.body.dataset.words);
const byId = (id) => document.getElementById(id);
let current = null;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

function post(route, file, query = {}) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const form = new FormData();
    form.append("file", file);
    for (const certificate of byId("certificate").files) form.append("trust", certificate);
    request.open("POST", `${route}?${new URLSearchParams({ lang: document.documentElement.lang, ...query })}`);
    request.responseType = "blob";
    if (byId("token")?.value) request.setRequestHeader("Authorization", `Bearer ${byId("token").value.trim()}`);
    request.upload.onprogress = (event) => (byId("progress").value = event.loaded / event.total);
    request.upload.onload = () => {
      byId("progress").removeAttribute("value");
      byId("status").textContent = route.startsWith("v1") ? words.signing : words.working;
    };
    request.onerror = () => reject(new Error(words.unreachable));
    request.onload = async () => {
      if (request.status === 200) return resolve(request.response);
      if (request.status === 401) {
        byId("token").focus();
        return reject(new Error(words.needs_token));
      }
      const answer = await new Response(request.response).json().catch(() => ({}));
      reject(new Error(typeof answer.detail === "string" ? answer.detail : `HTTP ${request.status}`));
    };
    request.send(form);
  });
}

async function whileBusy(work) {
  if (document.body.ariaBusy === "true") return;
  document.body.ariaBusy = "true";
  byId("problem").hidden = true;
  byId("progress").hidden = false;
  byId("status").textContent = words.uploading;
  try {
    byId("status").textContent = (await work()) ?? "";
  } catch (error) {
    byId("status").textContent = "";
    byId("problem").textContent = error.message;
    byId("problem").hidden = false;
  } finally {
    document.body.ariaBusy = "false";
    byId("progress").hidden = true;
  }
}

function scrolling(table) {
  return element("div", "scroll", table);
}

function block({ text, tone, title, items, columns, rows, note }) {
  if (text !== undefined) return element("p", ["good", "watch", "bad"].includes(tone) ? `callout ${tone}` : tone, text);
  const heading = title && element("h4", "", title);
  if (items) return element("div", "", heading, element("ul", "", ...items.map((item) => element("li", "", item))));
  const numeric = columns.map((_, at) => (rows.some((row) => row.cells[at]?.number) ? "number" : ""));
  const head = element("tr", "", ...columns.map((name, at) => element("th", numeric[at], name)));
  const body = rows.map(({ cells, strong }) =>
    element("tr", strong && "strong", ...cells.map((cell, at) => element("td", `${numeric[at]} ${cell.tone}`, cell.text))),
  );
  return element("div", "", heading, scrolling(element("table", "", head, ...body)), note && element("p", "muted", note));
}

function sheet({ letters, rows, row, column }) {
  const head = letters && element("tr", "", ...["", ...letters].map((letter) => element("th", "", letter)));
  const body = rows.map(({ number, cells }) => {
    const faulty = (at) => number === row && (column === null || column === at);
    const data = cells.map((cell, at) => element("td", faulty(at) && "fault", cell));
    return element("tr", "", element("th", "", String(number)), ...data);
  });
  return scrolling(element("table", "sheet", head, ...body));
}

function finding({ severity, rule, place, message, related, waiver, excerpt }) {
  return element(
    "article",
    `finding ${waiver ? "notice" : severity}`,
    element("p", "", element("span", "badge", words[severity]), element("strong", "", place), element("code", "", rule)),
    element("p", "", message),
    related.length && element("ul", "muted", ...related.map((line) => element("li", "", line))),
    waiver && element("p", "muted", `${words.waived}: ${waiver}`),
    excerpt && sheet(excerpt),
  );
}

function show(review, file) {
  const part = (title, nodes) => nodes.length && element("section", "", element("h3", "", title), ...nodes);
  const more = review.more ? [element("p", "muted", `${words.more}: ${review.more}`)] : [];
  const findings = part(words.findings, [...review.findings.map(finding), ...more]);
  const figures = part(review.passed || review.attestation ? words.figures : words.unreliable, review.blocks.map(block));
  const tally = ["error", "warning", "notice"].map((severity) => `${words[`${severity}s`]}: ${review.counts[severity] ?? 0}`);
  current = { file, qualified: !review.passed };
  byId("verdict").className = review.passed ? "good" : "bad";
  byId("verdict").textContent = words[`${review.attestation ? "rerun_" : ""}${review.passed ? "passed" : "failed"}`];
  byId("tally").textContent = [file.name, ...tally].join(" · ");
  byId("actions").hidden = review.attestation || !review.report;
  if (byId("attest")) {
    byId("attest").textContent = review.passed ? words.attest : words.qualified;
    byId("attest").className = review.passed ? "primary" : "";
  }
  byId("parts").replaceChildren(...(review.passed ? [figures, findings] : [findings, figures]).filter(Boolean));
  byId("report").hidden = !review.report;
  // A bare #link would lead out of the frame, and a sandboxed frame may not follow links within a blob.
  const report = (review.report ?? "").replace(/(<a [^>]*href=")#/g, "$1about:srcdoc#");
  byId("report").querySelector("iframe").srcdoc = report;
  byId("result").hidden = false;
  byId("verdict").focus();
}

function open(getFile) {
  whileBusy(async () => {
    byId("result").hidden = true;
    const file = await getFile();
    show(JSON.parse(await (await post("page/review", file)).text()), file);
  });
}

function download(route, query, name) {
  whileBusy(async () => {
    const link = element("a");
    link.href = URL.createObjectURL(await post(route, current.file, query));
    link.download = `${current.file.name.replace(/\.\w+$/, "")}-${name}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    return words.saved;
  });
}

// The bytes are read once, so that what gets signed is what was shown, even if the file changes on disk.
const snapshot = (file) => async () => new File([await file.arrayBuffer()], file.name);

byId("choose").onclick = () => byId("file").click();
byId("file").onchange = ({ target }) => {
  if (target.files[0]) open(snapshot(target.files[0]));
  target.value = "";
};
byId("certificate").onchange = () => current && open(() => current.file);
byId("attest")?.addEventListener("click", () => download("v1/attest", { qualified: current.qualified }, "attestation.pdf"));
for (const button of document.querySelectorAll("[data-draft]")) {
  button.onclick = () => download("v1/report", { format: button.dataset.draft }, `report.${button.dataset.draft}`);
}
for (const button of document.querySelectorAll("[data-sample]")) {
  const name = `${button.dataset.sample}.zip`;
  button.onclick = () => open(async () => new File([await (await fetch(`page/samples/${name}`)).blob()], name));
}
document.ondragover = (event) => {
  event.preventDefault();
  byId("drop").classList.add("over");
};
document.ondragleave = () => byId("drop").classList.remove("over");
document.ondrop = (event) => {
  event.preventDefault();
  byId("drop").classList.remove("over");
  if (event.dataTransfer.files[0]) open(snapshot(event.dataTransfer.files[0]));
};
