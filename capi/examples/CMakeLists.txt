cmake_minimum_required(VERSION 3.16)
project(plan C)

find_package(ipalm 0.1 REQUIRED)
add_executable(plan plan.c)
target_link_libraries(plan PRIVATE ipalm::ipalm)
add_executable(plan_static plan.c)
target_link_libraries(plan_static PRIVATE ipalm::static)
