// The scenario's text, its line numbers, and its errors at their places.

const [text, gutter, list] = ["text", "gutter", "errors"].map((id) => document.getElementById(id));
const LINE_HEIGHT = 20; // as in page.css
const PADDING = 8;

export const draft = () => text.value;
export const savedDraft = () => localStorage.getItem("draft");

export function setDraft(value) {
  text.value = value;
  text.dispatchEvent(new Event("input"));
}

export function onChange(listener) {
  text.addEventListener("input", () => {
    try {
      localStorage.setItem("draft", text.value);
    } catch {
      localStorage.removeItem("draft"); // too large to keep, and an older one would mislead
    }
    markLines([]);
    listener();
  });
}

// Only errors `inDraft` have lines of this text. The others are of a file that was opened.
export function showErrors(errors, inDraft = true) {
  list.replaceChildren(
    ...errors.map((error) => {
      const button = document.createElement("button");
      const where = [!inDraft && error.file, error.line && `Line ${error.line}`, error.place];
      button.type = "button";
      button.textContent = [...where, error.message].filter(Boolean).join(": ");
      if (inDraft && error.line) button.addEventListener("click", () => goTo(error.line));
      const item = document.createElement("li");
      item.append(button);
      return item;
    }),
  );
  text.setAttribute("aria-invalid", inDraft && errors.length > 0);
  markLines(inDraft ? errors.map((error) => error.line).filter(Boolean) : []);
}

function markLines(faulty) {
  const numbers = text.value.split("\n").map((_, i) => i + 1);
  gutter.innerHTML = numbers.map((n) => (faulty.includes(n) ? `<mark>${n}</mark>` : n)).join("\n");
  const band = (line) => `0 ${PADDING + (line - 1) * LINE_HEIGHT}px`;
  text.style.backgroundImage = faulty.map(() => "linear-gradient(#fbdcda, #fbdcda)").join();
  text.style.backgroundPosition = faulty.map(band).join();
  text.style.backgroundSize = `100% ${LINE_HEIGHT}px`;
  gutter.scrollTop = text.scrollTop;
}

function goTo(line) {
  const lines = text.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  text.focus();
  text.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
  text.scrollTop = (line - 4) * LINE_HEIGHT;
}

text.addEventListener("scroll", () => (gutter.scrollTop = text.scrollTop));
