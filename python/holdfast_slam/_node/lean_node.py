"""An rclpy node that is quick to spin."""

from typing import Any

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node


class LeanNode(Node):  # type: ignore[misc]
    """Has none of the handlers that warn of a mismatch in quality of service.

    rclpy goes through them all for each message, which doubles its time. The other side of a
    mismatch still warns, and `Listener` adapts its subscriptions to the publishers.
    """

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        none = PublisherEventCallbacks(use_default_callbacks=False)
        return super().create_publisher(*arguments, event_callbacks=none, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        none = SubscriptionEventCallbacks(use_default_callbacks=False)
        return super().create_subscription(*arguments, event_callbacks=none, **options)
