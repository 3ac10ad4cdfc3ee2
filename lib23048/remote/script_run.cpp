#include <algorithm>
#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/https_trigger.hpp>
#include <lib23048/remote/internal/content_review.hpp>
#include <lib23048/remote/internal/file_description.hpp>
#include <lib23048/remote/internal/run_state.hpp>

namespace ota {

using plan::Answer;
using plan::Command;

namespace {

/// The step, with its files named from the selected directory.
template <typename Kind>
Kind named_within(Kind step, const FilePath& directory) {
    if constexpr (std::same_as<Kind, step::Refresh>) {
        for (FileName& file : step.files) {
            file = file.within(directory);
        }
    } else {
        step.file = step.file.within(directory);
    }
    return step;
}

template <typename Kind>
concept NamesFiles = std::same_as<Kind, step::Refresh> || std::same_as<decltype(Kind::file), FileName>;

bool is_selection(const Step& step) {
    const auto* raw = std::get_if<step::Raw>(&step);
    return std::holds_alternative<step::Select>(step) || (raw != nullptr && raw->apdu.ins == ins::select);
}

/// Whether a raw GET RESPONSE after the command fetches its data.
bool leaves_data(const Command& command) {
    return command.answer != Answer::direct && !command.decides && command.actions.empty() &&
           !can_block_pin(command.apdu);
}

bool reads_content_for(const Command& read, const Command& update) {
    FilePath file = update.file;
    if (update.apdu.ins == ins::select) {
        file.push_back(static_cast<std::uint16_t>(from_big_endian(update.apdu.data)));
    }
    return read.step + 1 == update.step && read.whole == update.whole && read.file == file && !read.decides;
}

}  // namespace

void ScriptRun::State::write_after_read(Command& read, Command update) {
    read.decides = true;
    read.on_answer = [this, keep = std::move(read.on_answer), update = std::move(update)](const ResponseApdu& response,
                                                                                          StepResult& result) {
        keep(response, result);
        try {
            plan::Commands writes =
                plan::is_surely_whole(response) ? update.given_content(response.data) : plan::Commands{update};
            results[update.step].state = writes.empty() ? StepState::done : StepState::not_run;
            for (Command& write : writes) {
                write.step = update.step;
            }
            queue.insert(queue.begin(), writes.begin(), writes.end());
        } catch (const Error& error) {
            stop(update.step, StepState::failed, error.what());
        }
        return plan::Commands();
    };
}

void ScriptRun::State::add(const Step& step) {
    plan::LoweredStep lowered = std::visit(
        [&]<typename Kind>(const Kind& each) -> plan::LoweredStep {
            if constexpr (std::same_as<Kind, step::Data>) {
                throw Error(ErrorCode::invalid_argument, "data", "fills a whole packet", "Make it the only step");
            } else if constexpr (NamesFiles<Kind>) {
                return plan::lower(named_within(each, directory), target);
            } else {
                return plan::lower(each, target);
            }
        },
        step);
    for (Command& command : lowered.commands) {
        follow(command);
        if (command.apdu.ins == ins::get_response && !queue.empty() && leaves_data(queue.back())) {
            // It must share a packet with the command whose data it fetches, so the two are one step.
            queue.back().answer = Answer::fetched;
            queue.back().fetch_length = command.apdu.le.value_or(0);
            queue.back().on_answer = queue.back().on_answer ? queue.back().on_answer : command.on_answer;
            return;
        }
        command.step = results.size();
        if (command.given_content && !queue.empty() && reads_content_for(queue.back(), command)) {
            write_after_read(queue.back(), std::move(command));
        } else {
            queue.push_back(std::move(command));
        }
    }
    if (is_selection(step) && manages_files(target.kind)) {
        directory = directory_of(cursor.path());
    }
    results.push_back({.title = std::move(lowered.title)});
}

void ScriptRun::State::take_as_opaque(const Bytes& data) {
    if (data.size() > target.max_data_length) {
        throw Error(ErrorCode::limit_exceeded, "data",
                    cat("has ", data.size(), " octets, and one packet has room for ", target.max_data_length),
                    "Send less, or use a script, which is split into packets");
    }
    opaque = true;
    packet.data = data;
    if (target.kind == ApplicationKind::card_manager && parse_https_trigger(data)) {
        results.push_back({.title = "trigger HTTPS session"});
        packet.commands.emplace_back();
        return;
    }
    expanded::Script script;
    if (expanded::is_script(data)) {
        script = expanded::parse_script(data);
        packet.format = script.indefinite ? ScriptFormat::indefinite : ScriptFormat::expanded;
    } else {
        std::ranges::copy(parse_compact_script(data).commands, std::back_inserter(script.commands));
    }
    const bool understood = expanded::is_script(data) ? !script.bad_format : is_compact_script(data);
    if (script.bad_format && target.kind != ApplicationKind::applet) {
        note_hazard("has expanded data that cannot be read to its end, so what a card makes of it is not known");
    }
    for (const expanded::Command& content : script.commands) {
        const auto* apdu = std::get_if<Apdu>(&content);
        plan::LoweredStep lowered =
            apdu != nullptr ? plan::lower(step::Raw{*apdu}, target) : plan::LoweredStep{"action", {{}}};
        follow(lowered.commands[0]);
        if (understood) {
            lowered.commands[0].step = results.size();
            packet.entries.push_back({results.size(), content, true, true});
            packet.commands.push_back(std::move(lowered.commands[0]));
            results.push_back({.title = std::move(lowered.title)});
        }
    }
    if (results.empty()) {
        results.push_back({.title = "data"});
        packet.commands.emplace_back();
    }
}

void ScriptRun::State::note_hazard(std::string hazard) {
    if (!hazard.empty() && std::ranges::count(hazards, hazard) == 0) {
        hazards.push_back(std::move(hazard));
    }
}

void ScriptRun::State::follow(const Command& command) {
    if (!command.file.empty()) {
        cursor.move_to(command.file);
    }
    if (!command.raw && command.apdu.ins == ins::select && !command.file.empty()) {
        // A step's path is exact, and needs no guessing at levels.
        FilePath path = command.file;
        path.push_back(static_cast<std::uint16_t>(from_big_endian(command.apdu.data)));
        cursor.move_to(std::move(path));
    } else {
        cursor.follow(command.apdu);
    }
    note_hazard(hazard_finder.judge(command, cursor.path(), cursor.kind()));
    can_block_pin = can_block_pin || ota::can_block_pin(command.apdu);
    changes_keys_blindly = changes_keys_blindly || (command.raw && command.apdu.ins == ins::put_key);
}

void ScriptRun::State::next_packet() {
    if (queue.empty()) {
        state = StepState::done;
    } else {
        packet = packer.pack(queue);
    }
}

std::string_view name_of(StepState state) {
    constexpr std::array names{"not-run", "done", "failed", "unknown"};
    return names.at(static_cast<std::size_t>(state));
}

Value to_value(const StepResult& result) {
    return Value::Map{{"step", result.title},
                      {"state", name_of(result.state)},
                      {"status_word", result.status ? Value(result.status->hex()) : Value()},
                      {"data", result.data ? Value(to_hex(*result.data)) : Value()},
                      {"value", result.value},
                      {"explanation", result.explanation.empty() ? Value() : Value(result.explanation)},
                      {"warning", result.warning.empty() ? Value() : Value(result.warning)}};
}

ScriptRun::ScriptRun(const Script& script, const ScriptTarget& target) : state_(new State{target}) {
    if (script.steps.size() == 1 && std::holds_alternative<step::Data>(script.steps[0])) {
        state_->take_as_opaque(std::get<step::Data>(script.steps[0]).data);
        return;
    }
    plan::ContentReview review;
    for (const Step& step : script.steps) {
        state_->add(step);
        state_->results.back().warning += review.take(step);
    }
    if (state_->queue.empty()) {
        throw Error(ErrorCode::invalid_argument, "script", "has nothing to do", "Add a step");
    }
    state_->next_packet();
    // Pack the rest on trial, so that a command that fits no packet is refused now.
    plan::Packer trial = state_->packer;
    for (std::deque<Command> rest = state_->queue; !rest.empty();) {
        trial.pack(rest);
    }
}

ScriptRun::ScriptRun(ScriptRun&&) noexcept = default;
ScriptRun& ScriptRun::operator=(ScriptRun&&) noexcept = default;
ScriptRun::~ScriptRun() = default;

StepState ScriptRun::state() const {
    return state_->state;
}

const Bytes& ScriptRun::packet_data() const {
    return state_->packet.data;
}

const std::vector<StepResult>& ScriptRun::results() const {
    return state_->results;
}

bool ScriptRun::can_block_pin() const {
    return state_->can_block_pin;
}

bool ScriptRun::has_raw_put_key() const {
    return state_->changes_keys_blindly;
}

const std::vector<std::string>& ScriptRun::hazards() const {
    return state_->hazards;
}

void ScriptRun::accept(ByteView response_data) {
    State& run = *state_;
    if (finished()) {
        return;
    }
    if (const auto answers = plan::read_answers(run.packet, response_data)) {
        run.take_answers(*answers);
    } else {
        run.opaque = run.opaque && (run.packet.entries.empty() || run.target.kind == ApplicationKind::applet);
        run.take_uninterpreted(response_data);
    }
    if (finished()) {
        run.mark_unfinished_step();
        return;
    }
    try {
        run.next_packet();
    } catch (const Error& error) {
        run.stop(run.queue.front().step, StepState::failed, error.what());
    }
    if (!finished()) {
        // A step that goes on in the next packet is not done yet.
        StepResult& continued = run.results[run.packet.commands.front().step];
        continued.state = StepState::not_run;
        continued.status.reset();
    }
}

void ScriptRun::abandon(bool may_have_run) {
    if (!finished() && may_have_run) {
        state_->mark_packet_unknown("");
    } else if (!finished()) {
        state_->state = StepState::failed;
    }
}

std::string ScriptRun::failure() const {
    for (std::size_t i = 0; i < results().size(); ++i) {
        const StepResult& result = results()[i];
        if (result.state == state() && !result.explanation.empty()) {
            return cat("Step ", i + 1, " (", result.title, "): ", result.explanation);
        }
    }
    return {};
}

ScriptRun::Preview ScriptRun::preview() const {
    Preview preview;
    plan::Packer packer = state_->packer;
    std::deque<Command> rest = state_->queue;
    for (plan::Packet packet = state_->packet; !finished(); packet = packer.pack(rest)) {
        preview.packets.push_back(packet.data);
        if (packet.commands.back().decides) {
            preview.waits_for = results()[packet.commands.back().step].title;
        }
        if (preview.waits_for || rest.empty()) {
            break;
        }
    }
    return preview;
}

}  // namespace ota
