// The page's language. Its words and its marks for figures come from the server, as the reports' do.

const { messages, marks } = JSON.parse(document.getElementById("words").textContent);

export const language = document.documentElement.lang;
export const tr = (message, values = {}) => (messages[message]?.[0] ?? message).replace(/\{(\w+)\}/g, (_, name) => values[name]);
export const localFigure = (english) => english.replace(/[,.]/g, (mark) => marks[mark === "," ? 0 : 1]);

document.getElementById("language").onchange = ({ target }) => {
  location.search = new URLSearchParams({ ...Object.fromEntries(new URLSearchParams(location.search)), language: target.value });
};
