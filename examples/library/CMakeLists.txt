cmake_minimum_required(VERSION 3.16)
project(watch_force LANGUAGES CXX)

find_package(tetflow REQUIRED)

foreach(program watch_force hold_flow_rate)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE tetflow::tetflow)
endforeach()
