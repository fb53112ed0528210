import { formOrText } from "../../input/form.ts";
import { filterAndAlert } from "./decide.ts";
import { deviceForm } from "./form.ts";
import { devicePrivacy } from "./privacy/kept-requests.ts";
import { reportSilentDevices } from "./silence-job.ts";

/** What the kinds have in common whose devices report over HTTP. */
export const deviceKind = {
  ...devicePrivacy,
  form: deviceForm,
  decide: filterAndAlert,
  job: reportSilentDevices,
  bodyOfWords: formOrText,
};
