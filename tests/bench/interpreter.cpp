#include <ctime>
#include <iostream>
#include <numeric>

#include <tests/java_card/assembler.hpp>
#include <tools/card/framework/framework.hpp>

/// The interpreter beside C++, on: for (short i = 0; i < 30000; i++) sum = (short) (sum * 31 + data[i & 255]);
namespace {

using namespace ota;

constexpr int turns = 30000;
constexpr int instructions_per_turn = 14;
constexpr int calls = 300;
constexpr int rounds = 9;

test::Assembler loop_package(const Bytes& data) {
    using namespace jc::op;
    using test::Code;
    test::Assembler package;
    const Code turn{sload_2, bspush,   31,   smul, aload_3, sload_1, test::push_short(255),  sand, baload,
                    sadd,    sstore_2, sinc, 1,    1,       sload_1, test::push_short(turns)};
    package.add_applet(
        {{"select(", {package.array(to_hex(data)), astore_3, turn, if_scmplt, -turn.size(), sload_2, sreturn}}});
    return package;
}

[[gnu::noinline]] jc::Word native_loop(const volatile std::uint8_t* data) {
    jc::Word sum = 0;
    for (int i = 0; i < turns; ++i) {
        sum = static_cast<jc::Word>(sum * 31 + static_cast<std::int8_t>(data[i & 255]));
    }
    return sum;
}

/// In CPU time.
template <typename Loop>
double nanoseconds_per_turn(const Loop& loop, jc::Word expected) {
    const std::clock_t start = std::clock();
    for (int call = 0; call < calls; ++call) {
        if (loop() != expected) {
            throw std::logic_error("the two loops disagree");
        }
    }
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC * 1e9 / calls / turns;
}

double median(std::vector<double> values) {
    std::ranges::sort(values);
    return values[values.size() / 2];
}

void measure() {
    Bytes data(256);
    std::iota(data.begin(), data.end(), 7);
    const test::Assembler package = loop_package(data);
    jc::Library library;
    jc::bind_framework(library);
    jc::Machine machine(library);
    jc::Host host;
    machine.load(package.file());
    machine.install(package.id.aid, package.applet_aid(), package.applet_aid(), {}, host);
    const jc::Ref applet = machine.applet(package.applet_aid());

    const jc::Word expected = native_loop(data.data());
    std::vector<double> native;
    std::vector<double> interpreted;
    for (int round = 0; round < rounds; ++round) {
        native.push_back(nanoseconds_per_turn([&] { return native_loop(data.data()); }, expected));
        interpreted.push_back(nanoseconds_per_turn(
            [&] { return machine.call(applet, "javacard/framework/Applet", "select()Z", {}, host).result; }, expected));
    }
    std::cout.precision(3);
    std::cout << "a turn takes " << median(native) << " ns in C++ and " << median(interpreted)
              << " ns in bytecode: " << median(interpreted) / median(native) << " times as long, and "
              << instructions_per_turn * 1e3 / median(interpreted) << " million instructions a second\n";
}

}  // namespace

int main() {
    try {
        measure();
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
