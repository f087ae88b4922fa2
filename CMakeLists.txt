# The developer's build: compile_commands.json, warnings as errors, sanitizers and fuzzers.
# cmake-js adds the addon; plain cmake builds only the native test programs.
cmake_minimum_required(VERSION 3.18)
project(framereel CXX)

set(FRAMEREEL_SANITIZE "" CACHE STRING "The value of -fsanitize, such as address,undefined or thread")
option(FRAMEREEL_FUZZ "Build the libFuzzer targets, which need clang" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

foreach(key media binding defines cflags libs)
  execute_process(COMMAND node native/config.js ${key} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                  OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "native/config.js could not tell the ${key}")
  endif()
  separate_arguments(${key} NATIVE_COMMAND "${answer}")
endforeach()

add_compile_definitions(${defines})
add_compile_options(-Wall -Wextra -Werror ${cflags})
if(FRAMEREEL_SANITIZE)
  # These are built once and from nothing, where most of the time would go into the same headers again.
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
  add_compile_options(-fsanitize=${FRAMEREEL_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g1 -O1)
  add_link_options(-fsanitize=${FRAMEREEL_SANITIZE})
endif()

add_library(media STATIC ${media})
target_include_directories(media PUBLIC native/media)
find_package(Threads REQUIRED)
target_link_libraries(media PUBLIC ${libs} Threads::Threads)

if(CMAKE_JS_VERSION)
  add_library(framereel MODULE ${binding} ${CMAKE_JS_SRC})
  set_target_properties(framereel PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(framereel SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_link_libraries(framereel PRIVATE media ${CMAKE_JS_LIB})
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(framereel PRIVATE -Wl,-Bsymbolic -Wl,--version-script=${PROJECT_SOURCE_DIR}/native/exports.map)
  endif()
endif()

file(GLOB programs native/test/*.cpp native/bench/*.cpp)
if(FRAMEREEL_FUZZ)
  file(GLOB programs native/fuzz/*.cpp)
  target_compile_options(media PUBLIC -fsanitize=fuzzer-no-link)
  target_link_options(media PUBLIC -fsanitize=fuzzer)
endif()
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE media)
endforeach()
