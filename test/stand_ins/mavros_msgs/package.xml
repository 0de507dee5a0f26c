<?xml version="1.0"?>
<package format="3">
  <name>mavros_msgs</name>
  <version>0.0.0</version>
  <description>Stand-ins for the parts of MAVROS's interfaces that uav_swarm uses. They cannot talk to MAVROS.</description>
  <maintainer email="maintainers@uav-swarm.invalid">uav_swarm maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
