# Defines the targets ipalm::ipalm, which is the shared library, and ipalm::static.
get_filename_component(_ipalm_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

if(NOT TARGET ipalm::ipalm)
  add_library(ipalm::ipalm SHARED IMPORTED)
  add_library(ipalm::static STATIC IMPORTED)
  set_target_properties(ipalm::ipalm ipalm::static PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${_ipalm_prefix}/include")
  set_target_properties(ipalm::ipalm PROPERTIES
    IMPORTED_LOCATION "${_ipalm_prefix}/lib/libipalm${CMAKE_SHARED_LIBRARY_SUFFIX}")
  set_target_properties(ipalm::static PROPERTIES
    IMPORTED_LOCATION "${_ipalm_prefix}/lib/libipalm.a"
    INTERFACE_LINK_LIBRARIES "m;pthread;${CMAKE_DL_LIBS}")
endif()
unset(_ipalm_prefix)
