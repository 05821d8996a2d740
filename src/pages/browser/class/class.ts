// One page serves both roles. The teacher's link has a token, which must not stay in the address bar of a projector.
import { Phone } from "./phone.js";
import { Projector } from "./projector.js";

const link = new URLSearchParams(location.hash.slice(1));
if (link.has("teacher")) sessionStorage.teacher = link.get("teacher");
if (link.has("teacher")) history.replaceState(null, "", "/");
// A new link in an open tab changes only the fragment, which loads nothing by itself.
addEventListener("hashchange", () => location.reload());

if (sessionStorage.teacher && !link.has("code")) new Projector(sessionStorage.teacher).start();
else new Phone(link.get("code") ?? "").start();
