cmake_minimum_required(VERSION 3.16)
project(mavros_msgs)

foreach(package ament_cmake rosidl_default_generators std_msgs)
  find_package(${package} REQUIRED)
endforeach()
file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} msg/*)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES std_msgs)
include(../../../cmake/ros_wheels.cmake)

install(PROGRAMS ../mavros_node.py DESTINATION lib/mavros RENAME mavros_node)
ament_package()
