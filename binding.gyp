{
  "targets": [{
    "target_name": "framereel",
    "sources": ["<!@(node native/config.js media)", "<!@(node native/config.js binding)"],
    "defines": ["<!@(node native/config.js defines)"],
    "include_dirs": ["native/media", "<!(node -p \"require('node-addon-api').include_dir\")"],
    "libraries": ["<!@(node native/config.js libs)"],
    "cflags_cc!": ["-fno-exceptions", "-fno-rtti"],
    "cflags_cc": ["-O3", "-Wall", "-Wextra", "-fvisibility=hidden", "<!@(node native/config.js cflags)"],
    "xcode_settings": {
      "CLANG_CXX_LANGUAGE_STANDARD": "c++17",
      "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
      "GCC_ENABLE_CPP_RTTI": "YES",
      "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
      "MACOSX_DEPLOYMENT_TARGET": "11.0",
      "OTHER_CPLUSPLUSFLAGS": ["<!@(node native/config.js cflags)"]
    },
    "msvs_settings": {
      "VCCLCompilerTool": {
        "ExceptionHandling": 1,
        "AdditionalOptions": ["/utf-8", "<!@(node native/config.js cflags)"]
      }
    },
    "conditions": [
      ["OS=='win'", {"defines!": ["_HAS_EXCEPTIONS=0"], "defines": ["NOMINMAX"]}],
      ["OS=='linux'", {
        "ldflags": [
          "-Wl,-Bsymbolic", "-Wl,--exclude-libs,ALL", "-Wl,--gc-sections", "-Wl,--as-needed", "-Wl,-z,noexecstack",
          "-Wl,--version-script=../native/exports.map"
        ]
      }]
    ]
  }]
}
