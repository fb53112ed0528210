import type { Status } from "../../schemas.ts";
import { ask, LoggedOut, setToken } from "./api.ts";
import { find, toast } from "./dom.ts";
import { loadOverview } from "./overview.ts";
import { currentPlace } from "./place.ts";
import { clearRequest, loadRequest } from "./request-page.ts";
import { setUpSearch } from "./search.ts";
import { openNewSource } from "./source-dialog.ts";
import { showStatus, showTroubles } from "./status.ts";

const REFRESH_MS = 2000;

const login = find<HTMLFormElement>("#login");
let timer: ReturnType<typeof setTimeout> | undefined;
let latest = 0;
let openRequest: string | undefined;
let leftOverviewAt: { address: string; scrolled: number } | undefined;

function showLoggedIn(isLoggedIn: boolean): void {
  login.hidden = isLoggedIn;
  find("main").hidden = find("#log-out").hidden = !isLoggedIn;
}

function askForToken(problem: string): void {
  setToken(undefined);
  showLoggedIn(false);
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  find(".error", login).textContent = problem;
  find("input", login).focus();
}

async function load(): Promise<() => void> {
  const { request, draft } = currentPlace();
  const status = await ask<Status>("GET", "status");
  const showPage = await (request ? loadRequest(request, draft) : loadOverview());
  return () => {
    showStatus(status);
    showPage();
  };
}

/** Only the latest call shows anything, so a slow answer never replaces a newer one. */
async function refresh(): Promise<void> {
  const turn = ++latest;
  clearTimeout(timer);
  try {
    const show = document.hidden ? undefined : await load();
    if (turn !== latest) return;
    show?.();
  } catch (error) {
    if (turn !== latest) return;
    if (error instanceof LoggedOut) return askForToken(error.message);
    showTroubles([`Causeway doesn't answer, so this page is out of date. ${(error as Error).message}`]);
  }
  showLoggedIn(true);
  timer = setTimeout(refresh, REFRESH_MS);
}

function turnPage(): void {
  const { request } = currentPlace();
  if (request === openRequest) return;
  if (!openRequest) leftOverviewAt = { address: location.hash, scrolled: scrollY };
  openRequest = request;
  find("#overview").hidden = !!request;
  find("#request").hidden = !request;
  clearRequest();
  const toFocus = request
    ? find("#request h2")
    : [...document.querySelectorAll<HTMLAnchorElement>("#requests a")].find(
        ({ hash }) => hash === leftOverviewAt?.address,
      );
  toFocus?.focus({ preventScroll: true });
  scrollTo(0, request ? 0 : (leftOverviewAt?.scrolled ?? 0));
}

function followAddress(): void {
  // The demo's link carries its token in the fragment, which browsers don't send to any server.
  const linkedToken = new URLSearchParams(location.hash.slice(1)).get("token");
  if (linkedToken) {
    setToken(linkedToken);
    history.replaceState(null, "", location.pathname);
  }
  turnPage();
  void refresh();
}

login.addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(find<HTMLInputElement>("input", login).value.trim());
  login.reset();
  void refresh();
});
find("#log-out").addEventListener("click", () => {
  setToken(undefined);
  location.reload();
});
find("#add").addEventListener("click", () => openNewSource().catch((error: Error) => toast(error.message)));
setUpSearch(refresh);
document.addEventListener("changed", refresh);
history.scrollRestoration = "manual";
addEventListener("hashchange", followAddress);
followAddress();
