import io

import numpy as np
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

START = 1_700_000_000


def nanoseconds(time):
    return START * 10**9 + round(time * 1e9)


class BagWriter:
    def __init__(self, folder, kind):
        self.ros1 = kind == "bag"
        self.store = get_typestore(Stores.ROS1_NOETIC if self.ros1 else Stores.LATEST)
        self.path = folder / ("drive.bag" if self.ros1 else "drive")
        plugin = rosbag2.StoragePlugin.MCAP if kind == "mcap" else rosbag2.StoragePlugin.SQLITE3
        self.writer = (
            rosbag1.Writer(self.path)
            if self.ros1
            else rosbag2.Writer(self.path, version=9, storage_plugin=plugin)
        )
        self.connections = {}
        self.frames = {}  # by topic
        if self.ros1:
            definition = "geometry_msgs/TransformStamped[] transforms"
            self.store.register(get_types_from_msg(definition, "tf2_msgs/msg/TFMessage"))

    def __enter__(self):
        self.writer.open()
        return self

    def __exit__(self, *_):
        self.writer.close()

    def make(self, kind, *values, **fields):
        return self.store.types[kind.replace("/", "/msg/")](*values, **fields)

    def header(self, time, frame):
        stamp = self.make("builtin_interfaces/Time", *divmod(nanoseconds(time), 10**9))
        return self.make("std_msgs/Header", *[0] * self.ros1, stamp, frame)

    def add(self, topic, message, time=0):
        name = message.__msgtype__
        if topic not in self.connections:
            self.connections[topic] = self.writer.add_connection(topic, name, typestore=self.store)
        self.writer.write(self.connections[topic], nanoseconds(time), self.serialized(message))

    def serialized(self, message):
        serialize = self.store.serialize_ros1 if self.ros1 else self.store.serialize_cdr
        return serialize(message, message.__msgtype__)

    def write(self, topic, kind, time, delay=0.05, **fields):
        header = self.header(time, self.frames.get(topic, "camera"))
        self.add(topic, self.make(f"sensor_msgs/{kind}", header=header, **fields), time + delay)

    def transform(self, shift, turn=(0, 0, 0, 1)):
        vector = self.make("geometry_msgs/Vector3", *shift)
        return self.make(
            "geometry_msgs/Transform", vector, self.make("geometry_msgs/Quaternion", *turn)
        )

    def tf(self, parent, child, *transform):
        header = self.header(0, parent)
        link = self.make(
            "geometry_msgs/TransformStamped", header, child, self.transform(*transform)
        )
        self.add("/tf_static", self.make("tf2_msgs/TFMessage", [link]))

    def image(self, topic, time, pixels, encoding, delay=0.05):
        rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1).view("u1")
        rows = np.pad(rows, ((0, 0), (0, 8)))
        height, width = pixels.shape[:2]
        layout = {"height": height, "width": width, "step": rows.shape[1], "encoding": encoding}
        big = int(pixels.dtype.byteorder == ">")
        self.write(topic, "Image", time, delay, **layout, is_bigendian=big, data=rows.ravel())

    def imu(self, topic, time, angular_velocity, linear_acceleration):
        """An empty reading is marked as absent."""
        fields = {"orientation": self.make("geometry_msgs/Quaternion", 0, 0, 0, 1)}
        fields["orientation_covariance"] = np.full(9, -1.0)
        readings = {
            "angular_velocity": angular_velocity,
            "linear_acceleration": linear_acceleration,
        }
        for name, values in readings.items():
            fields[name] = self.make("geometry_msgs/Vector3", *(values or (0, 0, 0)))
            fields[f"{name}_covariance"] = np.full(9, 0.0 if values else -1.0)
        self.frames[topic] = "imu"
        self.write(topic, "Imu", time, 0, **fields)

    def png(self, topic, time, pixels, name, header=b""):
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "png", compress_level=1)
        data = np.frombuffer(header + file.getvalue(), "u1")
        self.write(topic, "CompressedImage", time, format=name, data=data)

    def camera_info(
        self, topic, camera, baseline=0.0, zoom=1, roi=(0, 0, 0, 0), binning=0, model="plumb_bob"
    ):
        k = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])
        p = np.column_stack([k * (zoom, zoom, 1), (-camera.fx * baseline, 0, 0)])
        matrices = {"d": np.array(camera.distortion, float), "k": k, "r": np.eye(3), "p": p}
        fields = {(n.upper() if self.ros1 else n): m.ravel() for n, m in matrices.items()}
        fields["roi"] = self.store.types["sensor_msgs/msg/RegionOfInterest"](*roi, False)
        fields |= {
            "height": camera.height,
            "width": camera.width,
        }
        fields |= {"binning_x": binning, "binning_y": binning}
        self.write(topic, "CameraInfo", 0, distortion_model=model, **fields)
