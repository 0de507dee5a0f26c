"""The fields of the ROS 2 Jazzy messages in run.mcap, so that it can be written and read without ROS."""

_FIELDS = {
    "builtin_interfaces/Duration": "int32 sec, uint32 nanosec",
    "builtin_interfaces/Time": "int32 sec, uint32 nanosec",
    "diagnostic_msgs/DiagnosticArray": "std_msgs/Header header, diagnostic_msgs/DiagnosticStatus[] status",
    "diagnostic_msgs/DiagnosticStatus": (
        "byte OK=0, byte WARN=1, byte ERROR=2, byte STALE=3, "
        "byte level, string name, string message, string hardware_id, diagnostic_msgs/KeyValue[] values"
    ),
    "diagnostic_msgs/KeyValue": "string key, string value",
    "geometry_msgs/Point": "float64 x, float64 y, float64 z",
    "geometry_msgs/Pose": "geometry_msgs/Point position, geometry_msgs/Quaternion orientation",
    "geometry_msgs/PoseWithCovariance": "geometry_msgs/Pose pose, float64[36] covariance",
    "geometry_msgs/Quaternion": "float64 x, float64 y, float64 z, float64 w",
    "geometry_msgs/Twist": "geometry_msgs/Vector3 linear, geometry_msgs/Vector3 angular",
    "geometry_msgs/TwistWithCovariance": "geometry_msgs/Twist twist, float64[36] covariance",
    "geometry_msgs/Vector3": "float64 x, float64 y, float64 z",
    "nav_msgs/Odometry": (
        "std_msgs/Header header, string child_frame_id, "
        "geometry_msgs/PoseWithCovariance pose, geometry_msgs/TwistWithCovariance twist"
    ),
    "rosgraph_msgs/Clock": "builtin_interfaces/Time clock",
    "sensor_msgs/CompressedImage": "std_msgs/Header header, string format, uint8[] data",
    "std_msgs/ColorRGBA": "float32 r, float32 g, float32 b, float32 a",
    "std_msgs/Float64": "float64 data",
    "std_msgs/Header": "builtin_interfaces/Time stamp, string frame_id",
    "uav_swarm/Figure": "string name, float64 value",
    "uav_swarm/SwarmStatus": (
        "float64 stamp, string phase, string remark, float64 progress, bool finished, bool completed, "
        "uav_swarm/Figure[] figures"
    ),
    "uav_swarm/UavState": (
        "float64 stamp, string role, uint8 condition, string remark, float64[3] position, float64[3] velocity, "
        "float64 energy, float64 clock_lead, uint16[] neighbours, uint32 frames_dropped, string warning, "
        "int16 parent -1, float32 delivery, float32 signal, uint64 bytes_sent, float64 age"
    ),
    "visualization_msgs/Marker": (
        "std_msgs/Header header, string ns, int32 id, int32 type, int32 action, geometry_msgs/Pose pose, "
        "geometry_msgs/Vector3 scale, std_msgs/ColorRGBA color, builtin_interfaces/Duration lifetime, "
        "bool frame_locked, geometry_msgs/Point[] points, std_msgs/ColorRGBA[] colors, string texture_resource, "
        "sensor_msgs/CompressedImage texture, visualization_msgs/UVCoordinate[] uv_coordinates, string text, "
        "string mesh_resource, visualization_msgs/MeshFile mesh_file, bool mesh_use_embedded_materials"
    ),
    "visualization_msgs/MarkerArray": "visualization_msgs/Marker[] markers",
    "visualization_msgs/MeshFile": "string filename, uint8[] data",
    "visualization_msgs/UVCoordinate": "float32 u, float32 v",
}


def schema(name: str) -> str:
    """Return the definition of `package/Type` and of all that it contains, in MCAP's `ros2msg` encoding."""
    names = [name]
    for each in names:
        kinds = (field.split()[0].removesuffix("[]") for field in _FIELDS[each].split(", "))
        names += [kind for kind in dict.fromkeys(kinds) if "/" in kind and kind not in names]
    titles = ["", *(f"{'=' * 80}\nMSG: {each}\n" for each in names[1:])]
    return "".join(title + _FIELDS[each].replace(", ", "\n") + "\n" for title, each in zip(titles, names, strict=True))
