import * as discordGroups from "discord-emoji";
import { gemoji } from "gemoji";

/** Slack's names that neither GitHub nor Discord has, each before its emoji. */
const ONLY_IN_SLACK = `simple_smile 🙂 staff_of_aesculapius ⚕️ keycap_star *️⃣ mostly_sunny 🌤️ sun_small_cloud 🌤️ barely_sunny 🌥️
  partly_sunny_rain 🌦️ rain_cloud 🌧️ snow_cloud 🌨️ lightning 🌩️ lightning_cloud 🌩️ tornado_cloud 🌪️ knife_fork_plate 🍽️
  cricket_bat_and_ball 🏏 field_hockey_stick_and_ball 🏑 ice_hockey_stick_and_puck 🏒 table_tennis_paddle_and_ball 🏓
  badminton_racquet_and_shuttlecock 🏸 waving_white_flag 🏳️ waving_black_flag 🏴 ladybug 🐞 menorah_with_nine_branches 🕎
  man_and_woman_holding_hands 👫 spock_hand 🖖 the_horns 🤘 hand_with_index_and_middle_fingers_crossed 🤞 i_love_you_hand_sign 🤟
  face_with_one_eyebrow_raised 🤨 grinning_face_with_star_eyes 🤩 grinning_face_with_one_large_and_one_small_eye 🤪
  face_with_finger_covering_closed_lips 🤫 serious_face_with_symbols_covering_mouth 🤬 face_with_open_mouth_vomiting 🤮
  smiling_face_with_smiling_eyes_and_hand_covering_mouth 🤭 shocked_face_with_exploding_head 🤯 mate_drink 🧉
  person_with_headscarf 🧕 black_right_pointing_double_triangle_with_vertical_bar ⏭️ black_square_for_stop ⏹️
  black_left_pointing_double_triangle_with_vertical_bar ⏮️ black_right_pointing_triangle_with_double_vertical_bar ⏯️
  black_circle_for_record ⏺️ male_doctor 👨‍⚕️ female_doctor 👩‍⚕️ harp 🪉 shovel 🪏 leafless_tree 🪾 fingerprint 🫆
  root_vegetable 🫜 splatter 🫟 face_with_bags_under_eyes 🫩 flag_sark 🇨🇶 man_heart_man 👨‍❤️‍👨 man_kiss_man 👨‍❤️‍💋‍👨
  woman_heart_man 👩‍❤️‍👨 woman_heart_woman 👩‍❤️‍👩 woman_kiss_man 👩‍❤️‍💋‍👨 woman_kiss_woman 👩‍❤️‍💋‍👩 woman_wrestling 🤼‍♀️ man_wrestling 🤼‍♂️
  woman_with_bunny_ears_partying 👯‍♀️ man_with_bunny_ears_partying 👯‍♂️ red_haired_person 🧑‍🦰 curly_haired_person 🧑‍🦱
  bald_person 🧑‍🦲 white_haired_person 🧑‍🦳 woman_with_beard 🧔‍♀️ man_with_beard 🧔‍♂️`;

const ON_GITHUB = new Map(gemoji.flatMap(({ names, emoji }) => names.map((name) => [name, emoji] as const)));
/** Where two lists share a name, the later one counts. Slack often goes by Unicode's description. */
const BY_NAME = new Map<string, string>([
  ...Object.values(discordGroups).flatMap((group) => Object.entries<string>(group)),
  ...Array.from(ONLY_IN_SLACK.matchAll(/(\S+) (\S+)/g), ([, name = "", emoji = ""]) => [name, emoji] as const),
  ...gemoji.map(({ description, emoji }) => [description.toLowerCase().replace(/\W+/g, "_"), emoji] as const),
  ...ON_GITHUB,
]);
const SKIN_TONE_BEFORE_FIRST = 0x1f3f9;
const FLAG_LETTER_OFFSET = 0x1f1e6 - "a".charCodeAt(0);

/** ntfy knows only GitHub's names, and shows any other tag as a word. */
export const emojiOfTag = (tag: string): string | undefined => ON_GITHUB.get(tag);

export function emojiNamed(name: string): string | undefined {
  const [, tone, country] = /^(?:skin-tone-([2-6])|flag[-_]([a-z]{2}))$/.exec(name) ?? [];
  if (tone) return String.fromCodePoint(SKIN_TONE_BEFORE_FIRST + Number(tone));
  if (country)
    return country.replace(/./g, (letter) => String.fromCodePoint(FLAG_LETTER_OFFSET + letter.charCodeAt(0)));
  const plain = name.replaceAll("-", "_");
  const spellings = [
    name,
    plain,
    plain.replace(/^large_|_face$/, ""),
    plain.replace(/^male_/, "man_").replace(/^female_/, "woman_"),
    `family_${plain}`,
  ];
  return spellings.map((each) => BY_NAME.get(each)).find(Boolean);
}
