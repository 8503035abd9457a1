// In Azure the Functions host wants a key. It is asked for when a request is refused, and kept for this tab only.
const name = "featurefn.key";
const dialog = document.querySelector("#key-dialog");
const input = dialog.querySelector("input");
const forget = document.querySelector("#forget-key");
let asking = null;

export const currentKey = () => sessionStorage.getItem(name);

export function forgetKey() {
  sessionStorage.removeItem(name);
  forget.hidden = true;
}

/** Resolves to whether a key was entered. Requests that are refused together share one question. */
export function askForKey(needsMaster) {
  asking ??= new Promise((resolve) => {
    document.querySelector("#key-reason").textContent = reason(needsMaster);
    dialog.returnValue = "";
    dialog.onclose = () => {
      const entered = dialog.returnValue === "use";
      if (entered) sessionStorage.setItem(name, input.value.trim());
      forget.hidden = !currentKey();
      input.value = "";
      asking = null;
      resolve(entered);
    };
    dialog.showModal();
  });
  return asking;
}

function reason(needsMaster) {
  if (needsMaster) return "This changes the deployment, so it needs the function app's master key.";
  const refused = currentKey() ? "That key was refused. " : "";
  return `${refused}Enter a host key of the function app. The Azure portal lists them under App keys.`;
}

forget.hidden = !currentKey();
