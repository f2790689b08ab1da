# find_package(lowrex) defines the target lowrex::lowrex, with the flags of the lowrex.pc that was
# installed together with this file.
include(CMakeFindDependencyMacro)
find_dependency(PkgConfig)

get_filename_component(_lowrex_pc "${CMAKE_CURRENT_LIST_DIR}/../../pkgconfig/lowrex.pc" ABSOLUTE)
pkg_check_modules(_lowrex QUIET IMPORTED_TARGET "${_lowrex_pc}")
if(NOT _lowrex_FOUND)
  set(lowrex_FOUND FALSE)
  set(lowrex_NOT_FOUND_MESSAGE "'pkg-config --cflags ${_lowrex_pc}' names what is missing")
elseif(NOT TARGET lowrex::lowrex)
  add_library(lowrex::lowrex INTERFACE IMPORTED)
  set_target_properties(lowrex::lowrex PROPERTIES INTERFACE_LINK_LIBRARIES PkgConfig::_lowrex)
endif()
