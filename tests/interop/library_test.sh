#!/usr/bin/env bash
# Other projects use the library: installed, through CMake and pkg-config, and from a git URL through FetchContent.
# shellcheck source=tests/interop/common.sh
source "$(dirname "$0")/common.sh"
need cmake git pkg-config

# build NAME OPTION...: the example, with nothing but OpenSSL to be found.
build() {
    local hidden=("-DCMAKE_DISABLE_FIND_PACKAGE_"{yaml-cpp,SQLite3,Boost,fmt}"=ON")
    { cmake -S example -B "$1" -G Ninja "${hidden[@]}" "${@:2}" && cmake --build "$1"; } >"$1.log" 2>&1 || fail "$1"
    expect "$1" "$("$1/secure-a-packet")" "*EF_IMSI: 0809101000001032*"
}

cp -r "$root/examples/library" example
cmake --install "$programs/.." --prefix "$PWD/elsewhere" >install.log
mv elsewhere prefix
build find_package -DCMAKE_PREFIX_PATH="$PWD/prefix"

mkdir source
cp -r "$root"/{CMakeLists.txt,cmake,lib23048} source
git -C source init -q -b main
git -C source add .
git -C source -c user.name=test -c user.email=test@example.invalid commit -q -m "The library"
build FetchContent -DOTA_GIT_URL="file://$PWD/source"

PKG_CONFIG_PATH=$(dirname "$(find prefix -name lib23048.pc)")
export PKG_CONFIG_PATH
read -ra flags < <(pkg-config --cflags --libs lib23048)
g++ -std=c++20 example/secure_a_packet.cpp "${flags[@]}" -o with-pkg-config
expect "pkg-config" "$(./with-pkg-config)" "*EF_IMSI*"

mkdir files
(cd prefix/include && find lib23048 -name '*.hpp' -printf '#include <%p>\n') >files/main.cpp
echo 'int main() { return ota::load_profile("usim").applications.empty() ? ota::read_cap({}, "").content.at(0) : 0; }' >>files/main.cpp
printf '%s\n' 'cmake_minimum_required(VERSION 3.25)' 'project(files CXX)' 'find_package(lib23048 REQUIRED COMPONENTS files)' \
    'add_executable(main main.cpp)' 'target_link_libraries(main lib23048::files)' >files/CMakeLists.txt
{ cmake -S files -B files/build -G Ninja -DCMAKE_PREFIX_PATH="$PWD/prefix" && cmake --build files/build; } >files.log 2>&1 || fail "files"
files/build/main || fail "the file readers"
read -ra flags < <(pkg-config --cflags --libs lib23048-files)
g++ files/build/CMakeFiles/main.dir/main.cpp.o "${flags[@]}" -o files/linked
echo "ok: every installed header, and the file readers"
