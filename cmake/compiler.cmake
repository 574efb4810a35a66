set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla)
add_compile_options(-ffunction-sections -fdata-sections)

if(PLUMAGE_WERROR)
  add_compile_options(-Werror)
endif()

if(PLUMAGE_SANITIZE)
  add_compile_definitions(PL_CHECK_INVARIANTS)
  add_compile_options(-fsanitize=${PLUMAGE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${PLUMAGE_SANITIZE})
endif()
