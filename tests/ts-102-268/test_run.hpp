#pragma once

#include <filesystem>

#include <tests/ts-102-268/applet_manager.hpp>
#include <tests/ts-102-268/expectations.hpp>
#include <tools/card/virtual_card.hpp>

namespace ota::etsi {

struct Mismatch {
    /// The step's `n` and `op`. A preload has no number.
    std::optional<std::uint64_t> step{};
    std::string op{};
    std::string expected{};
    std::string got{};
};

/// One test on a new card.
class TestRun {
public:
    TestRun(const std::shared_ptr<const card::Model>& model, std::filesystem::path checkout, Trace trace);

    /// Stops at the first mismatch. Throws Error for a file that is not such a test.
    std::optional<Mismatch> run(const Node& test);
    /// The uncaught exceptions and the refusals so far, which often tell why a later step fails.
    const std::vector<std::string>& remarks() const { return remarks_; }

private:
    void run_step(const Node& step);
    ResponseApdu perform(const Node& step);
    std::optional<ResponseApdu> manage(const Node& step);
    ResponseApdu fetch(std::optional<std::uint64_t> length);
    ResponseApdu fetch_in_any_order(std::vector<Node> commands);
    Apdu plain_command(const Node& step) const;
    Apdu install_command(const Node& step) const;
    /// Empty if the step lacks it.
    Bytes optional_field(const Node& step, std::string_view name) const;
    Bytes field(const Node& step, std::string_view name) const;
    Aid aid_field(const Node& step, std::string_view name) const;
    void remark(const std::string& line);

    std::filesystem::path checkout_;
    Trace trace_;
    card::AppletObserver observer_;
    card::VirtualCard card_;
    TestTerminal terminal_;
    AppletManager manager_;
    History history_;
    std::vector<std::string> remarks_;
    std::string place_ = "preload";
};

}  // namespace ota::etsi
