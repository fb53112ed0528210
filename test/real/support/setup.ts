import { startSynapse } from "./synapse.ts";

export default async function setup(project) {
  const synapse = await startSynapse();
  project.provide("synapse", synapse.url);
  return () => synapse.stop();
}
