// Requests to the studio. A refusal is shown beside the part of the page that it is about.

import { byId } from "../shared/dom.js";
import { language } from "../shared/words.js";

export async function ask(method, path, body) {
  const response = await fetch(`api/${path}?language=${language}`, { method, body });
  const reply = await response.json();
  if (!response.ok) throw Object.assign(new Error(reply.description), { part: reply.part });
  return reply;
}

export function showError(part, message) {
  const box = byId(`${part}-error`) ?? byId("run-error");
  box.textContent = message;
  return box;
}

export const clearErrors = () => document.querySelectorAll(".error").forEach((box) => (box.textContent = ""));
