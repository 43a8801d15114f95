// What outlasts a reload. Each tab has its own, and a new tab starts from the one last changed.

const PLACE = new URL("..", import.meta.url).pathname; // other sites may share the host

export function recall(name) {
  try {
    return sessionStorage.getItem(PLACE + name) ?? localStorage.getItem(PLACE + name);
  } catch {
    return null;
  }
}

/** False if the browser is full, or keeps nothing. */
export function remember(name, value) {
  try {
    sessionStorage.setItem(PLACE + name, value);
    localStorage.setItem(PLACE + name, value);
    return true;
  } catch {
    return false;
  }
}
