import { onTestFinished, vi } from "vitest";
import { JobRunner } from "../../src/leader/job-runner.ts";
import { TOKEN } from "./admin.ts";
import { ROOM, startServer } from "./server.ts";
import { skippableTime } from "./skipped-time.ts";
import { until } from "./until.ts";

/** A server with the source `home`, whose job for boards runs only when the test says so. */
export async function startBoards(settings = {}, more = {}) {
  const skip = skippableTime();
  const { add } = JobRunner.prototype;
  let leader: { runner: JobRunner; job: (now: number) => Promise<void> } | undefined;
  const spy = vi.spyOn(JobRunner.prototype, "add").mockImplementation(function (name, job) {
    if (name === "boards") leader = { runner: this, job };
    else add.call(this, name, job);
  });
  onTestFinished(() => spy.mockRestore());
  const home = { kind: "measurement", post: "board", ...settings };
  const server = await startServer({ home }, { server: { admin_token: TOKEN }, ...more });

  /** Runs the job once after so many seconds. */
  const run = async (seconds: number) => {
    const { runner, job } = await until(() => leader);
    skip(seconds * 1000);
    await job(Date.now());
    runner.runNow("scan");
  };
  return {
    server,
    run,
    report: (device, values) => server.post("/measurement/home", { device, ...values }),
    /** Lets so many seconds pass, and then lets the job do and note all that is due. */
    async after(seconds: number) {
      for (const each of [seconds, 3, 3]) await run(each).then(() => server.room());
    },
    async restart() {
      leader = undefined;
      await server.restart();
    },
    /** The bot's events without the board's heading. An edit starts with the event that it replaces. */
    async timeline(room = ROOM) {
      return (await server.room(room)).map((content) => {
        const words = (content["m.new_content"] ?? content).body.replace(/^📋 home as of .*\n/, "");
        return content["m.new_content"] ? `${content["m.relates_to"].event_id}: ${words}` : words;
      });
    },
  };
}
