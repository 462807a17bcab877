"""Subscriptions that suit whatever publishes."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

Callback = Callable[[Any, dict[str, Any]], None]
_Policy = tuple[ReliabilityPolicy, DurabilityPolicy]

_BEST_EFFORT = (ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
_RELIABLE = (ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)


def type_name(message_type: Any) -> str:
    return f"{message_type.__module__.split('.')[0]}/msg/{message_type.__name__}"


class Listener:
    """Hears one topic, with the type and quality of service that its publishers offer.

    A best-effort subscription hears everyone, but loses large images that a reliable publisher
    would have sent again, and latched messages sent before it subscribed.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        types: Sequence[Any],
        callback: Callback,
        *,
        depth: int,
        may_come_once: bool = False,
    ) -> None:
        """The first of `types` is assumed until a publisher shows another. Messages that
        `may_come_once` are listened for in several ways, and so may be heard twice."""
        self._node, self._topic, self._types, self._callback = node, topic, types, callback
        self._depth, self._may_come_once = depth, may_come_once
        self._subscriptions: dict[tuple[Any, _Policy], Subscription] = {}
        self.adapt()

    def adapt(self) -> None:
        """Call now and then, since publishers come and go."""
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        if self._subscriptions and not publishers:
            return
        offered = {each.topic_type for each in publishers}
        kind = next((t for t in self._types if type_name(t) in offered), self._types[0])
        offers = {(p.qos_profile.reliability, p.qos_profile.durability) for p in publishers}
        reliable = [reliability == ReliabilityPolicy.RELIABLE for reliability, _ in offers]
        if self._may_come_once:
            policies = offers | {_BEST_EFFORT} | ({_RELIABLE} if all(reliable) else set())
        else:
            policies = {_RELIABLE if all(reliable) else _BEST_EFFORT}
        self._keep_only({(kind, policy) for policy in policies})

    def close(self) -> None:
        self._keep_only(set())

    def _keep_only(self, wanted: set[tuple[Any, _Policy]]) -> None:
        for key in self._subscriptions.keys() - wanted:
            self._node.destroy_subscription(self._subscriptions.pop(key))
        for key in wanted - self._subscriptions.keys():
            kind, (reliability, durability) = key
            qos = QoSProfile(depth=self._depth, reliability=reliability, durability=durability)
            self._subscriptions[key] = self._node.create_subscription(
                kind, self._topic, self._callback, qos
            )
