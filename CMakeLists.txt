cmake_minimum_required(VERSION 3.16)
project(uav_swarm)

option(FROM_PIP "setuptools installs the Python packages and the command itself" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs)

include(cmake/ros_wheels.cmake)

if(NOT FROM_PIP)
  ament_python_install_package(uav_swarm_core)
  ament_python_install_package(uav_swarm_nodes)
  install(DIRECTORY config DESTINATION ${PYTHON_INSTALL_DIR}/uav_swarm_core)
  install(PROGRAMS scripts/uav-swarm DESTINATION bin)
endif()

install(PROGRAMS scripts/uav scripts/base_station scripts/simulator scripts/bridge scripts/console
  DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config launch worlds DESTINATION share/${PROJECT_NAME} OPTIONAL PATTERN __pycache__ EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
