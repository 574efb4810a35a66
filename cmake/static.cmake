# plumage::plumage: every module, the Lua ones too, in one static library (docs/embedding.md).
get_property(parts GLOBAL PROPERTY PLUMAGE_PARTS)
get_property(modules GLOBAL PROPERTY PLUMAGE_MODULES)
get_property(links GLOBAL PROPERTY PLUMAGE_LINKS)
list(REMOVE_DUPLICATES links)
list(REMOVE_ITEM links ${parts} lua_headers)

file(GLOB_RECURSE scripts CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/lua/*.lua)

# Leaves out the Lua modules whose paths under lua/plumage/ start with one of these patterns.
macro(leave_out)
  foreach(pattern ${ARGN})
    list(FILTER scripts EXCLUDE REGEX "/lua/plumage/${pattern}")
  endforeach()
endmacro()

leave_out(meta/ "cli[/.]")
if(NOT PLUMAGE_CLIENT)
  leave_out(client/ auth/oauth/ http/middleware/oauth)
endif()
# Routes and middleware stay, since http.inject and nginx need no server.
if(NOT PLUMAGE_HTTP)
  leave_out("http/(middleware/)?(openapi|multipart)" http/server_ http/shutdown realtime/polling_link)
endif()
if(NOT TARGET plumage.core.websocket)
  leave_out(realtime/websocket_link)
endif()
if(NOT PLUMAGE_AUTH)
  set(used_by_transports ${scripts})
  list(FILTER used_by_transports INCLUDE REGEX "/lua/plumage/auth/(access|connections|lookup|misuse|passes)[.]lua")
  leave_out(auth/ adapter/paging/)
  list(APPEND scripts ${used_by_transports})
endif()

# Written only when it changes, so the table is made again when a module comes or goes.
set(generated ${PROJECT_BINARY_DIR}/embed)
file(CONFIGURE OUTPUT ${generated}/lists.cmake CONTENT [[
set(root "@PROJECT_SOURCE_DIR@/lua")
set(modules "@modules@")
set(scripts "@scripts@")
]] @ONLY)
add_custom_command(
  OUTPUT ${generated}/modules.c
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${generated} -P ${CMAKE_CURRENT_LIST_DIR}/write_modules.cmake
  DEPENDS ${scripts} ${generated}/lists.cmake ${CMAKE_CURRENT_LIST_DIR}/write_modules.cmake
  VERBATIM)

plumage_sources(sources embed)
list(TRANSFORM parts REPLACE "(.+)" "$<TARGET_OBJECTS:\\1>" OUTPUT_VARIABLE objects)
add_library(plumage STATIC ${sources} ${generated}/modules.c ${objects})
add_library(plumage::plumage ALIAS plumage)
add_dependencies(plumage ${parts})
target_include_directories(plumage PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           PRIVATE ${PROJECT_SOURCE_DIR}/csrc)
target_link_libraries(plumage PRIVATE $<BUILD_INTERFACE:lua_headers>)
foreach(part ICU DECIMAL TEXT)
  if(PLUMAGE_${part})
    target_compile_definitions(plumage PRIVATE PL_WITH_${part})
  endif()
endforeach()

# The installed package finds each library again, under a name that cannot clash with the host's.
set(find_libraries "")
foreach(link IN LISTS links)
  if(link MATCHES "^PkgConfig::(.+)")
    set(name plumage_${CMAKE_MATCH_1})
    get_target_property(pkg_config_name ${link} PLUMAGE_PKG_CONFIG_NAME)
    string(APPEND find_libraries "pkg_check_modules(${name} REQUIRED QUIET IMPORTED_TARGET ${pkg_config_name})\n")
    target_link_libraries(plumage PRIVATE $<BUILD_INTERFACE:${link}> $<INSTALL_INTERFACE:PkgConfig::${name}>)
  else()
    target_link_libraries(plumage PRIVATE ${link})
  endif()
endforeach()

if(NOT PLUMAGE_STATIC)
  set_target_properties(plumage PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/plumage)
configure_file(${CMAKE_CURRENT_LIST_DIR}/plumage-config.cmake.in plumage-config.cmake @ONLY)
write_basic_package_version_file(plumage-config-version.cmake COMPATIBILITY SameMinorVersion)

install(TARGETS plumage EXPORT plumage-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES include/plumage.h TYPE INCLUDE)
install(EXPORT plumage-targets NAMESPACE plumage:: DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/plumage-config.cmake ${PROJECT_BINARY_DIR}/plumage-config-version.cmake
        DESTINATION ${package_folder})
