import { chatServiceRoutes } from "./chat-services.ts";
import { discordRoutes } from "./discord.ts";
import { gitRoutes } from "./git.ts";
import { gotifyRoutes } from "./gotify.ts";
import { healthRoutes } from "./health.ts";
import { heartbeatRoutes } from "./heartbeat.ts";
import { influxRoutes } from "./influx.ts";
import { messageRoutes } from "./message.ts";
import { ntfyRoutes } from "./ntfy.ts";
import { sourceRoutes } from "./sources.ts";
import { weatherStationRoutes } from "./weather-station.ts";

/** The families of routes that every server has. The admin's are added where there is a token for them. */
export const ROUTES = [
  healthRoutes,
  gitRoutes,
  sourceRoutes,
  weatherStationRoutes,
  influxRoutes,
  messageRoutes,
  heartbeatRoutes,
  chatServiceRoutes,
  discordRoutes,
  ntfyRoutes,
  gotifyRoutes,
];
