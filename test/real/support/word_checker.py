"""A Synapse spam-check module that refuses every event with a certain word."""

from synapse.module_api import NOT_SPAM
from synapse.module_api.errors import Codes


class WordChecker:
    def __init__(self, config, api):
        self.word = config["word"]
        api.register_spam_checker_callbacks(check_event_for_spam=self.check)

    async def check(self, event):
        return Codes.FORBIDDEN if self.word in str(event.content.get("body")) else NOT_SPAM
