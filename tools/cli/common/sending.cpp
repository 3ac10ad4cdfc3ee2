#include <algorithm>
#include <iostream>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/packet.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/common/output.hpp>
#include <tools/cli/common/sending.hpp>
#include <tools/client/counter_file.hpp>
#include <tools/client/direct_job.hpp>

namespace ota::cli {
namespace {

/// The counters of one run: from --counter on, or else from the file.
class RunCounters {
public:
    RunCounters(std::optional<Counter> first, Counter seen, bool is_virtual, bool forgets)
        : wanted_(first), seen_(seen), is_virtual_(is_virtual), forgets_(forgets) {}

    Counter peek(const Job& job, const KeySet& keys) const {
        return wanted_
                   ? *wanted_
                   : std::max(seen_, file().last(job.card, keys, job.task->application.security.spi.counter)).next();
    }

    Counter operator()(const Job& job, const KeySet& keys) {
        const Spi& spi = job.task->application.security.spi;
        if (used_ && wanted_) {
            wanted_ = wanted_->next();
        }
        if (spi.checks_counter()) {
            check_counter_is_safe(peek(job, keys), job.task->allow_blocking);
        }
        if (!std::exchange(used_, true) && wanted_ && !is_virtual_ && spi.checks_counter() &&
            *wanted_ <= file().last(job.card, keys, spi.counter)) {
            std::cerr << "warning: counter " << wanted_->value() << " is not above the last one used with these keys\n";
        }
        if (!wanted_ && seen_ != Counter()) {
            file().reserve(job.card, keys, spi.counter, seen_);
        }
        // A card that forgets must not leave the next one without counters.
        return forgets_ && wanted_ && !is_safe(*wanted_) ? *wanted_
                                                         : file().reserve(job.card, keys, spi.counter, wanted_);
    }
    /// Experiments on virtual cards must not use up the counters of real ones with the same test keys.
    CounterFile file() const { return CounterFile(is_virtual_ ? state_directory() / "virtual" : state_directory()); }

private:
    std::optional<Counter> wanted_;
    /// The last one that the card has seen, by the vendor's file.
    Counter seen_;
    bool is_virtual_;
    bool forgets_;
    bool used_ = false;
};

std::string size_on_air(const Task& task, ByteView packet) {
    return task.broadcast ? counted(split_into_pages(packet).size(), "page")
                          : cat(split_into_sms(packet).size(), " SMS");
}

void announce_packet(const Job& job, const ScriptRun::Preview& preview) {
    if (job.progress.outcome) {
        return;
    }
    const Exchange& exchange = job.progress.exchanges.back();
    const CommandHeader& header = exchange.header;
    const std::size_t number = job.progress.exchanges.size();
    // A step that is tried a second way adds a packet that the preview lacks.
    const std::size_t total = preview.packets.size();
    const bool knows_total = !exchange.probe && total > 1 && number <= total && !preview.waits_for;
    std::cout << (exchange.probe ? "Key probe " : "Packet ") << number << (knows_total ? cat(" of ", total) : "")
              << (exchange.attempts.size() > 1 ? " again" : "") << ": TAR " << header.tar.hex() << ", SPI "
              << header.spi.hex() << ", key set " << int{header.key_version()} << ", counter " << header.counter.value()
              << ", " << size_on_air(*job.task, exchange.packet) << std::endl;
}

}  // namespace

void Sending::declare(Arguments& arguments) {
    arguments.group("Options")
        .flag("--json", json_, "Print JSON lines")
        .flag("--dry-run", dry_run_, "Show the packets; send nothing and spend no counter");
    target_.declare(arguments);
    task_.declare(arguments);
    task_.declare_sending(arguments);
}

int Sending::dry_run(const KeyedTask& loaded, const Plan& plan, Counter first) const {
    const ScriptRun::Preview preview = plan.run.preview();
    CommandHeader header = plan.header;
    for (std::size_t i = 0; i < preview.packets.size(); ++i) {
        header.counter = header.spi.counter == CounterMode::none ? Counter() : Counter(first.value() + i);
        const Bytes packet =
            secure_command(header, plan.keys, preview.packets[i], loaded.task.application.security.options);
        const DecodedPacket decoded = explain_command(packet, plan.keys);
        const std::string size = size_on_air(loaded.task, packet);
        std::cout << (json_ ? to_json(to_value(decoded).set("size", size)) + "\n"
                            : cat("Packet ", i + 1, ", ", size, ":\n", to_text(decoded)));
    }
    const std::string detail = cat(
        "Nothing was sent.",
        preview.waits_for ? cat(" Further packets depend on the card's answer to '", *preview.waits_for, "'.") : "");
    std::cout << (json_ ? to_json(Value::Map{{"outcome", {}}, {"por", {}}, {"detail", detail}}) : detail) << '\n';
    return exit_ok;
}

std::shared_ptr<const card::Model> Sending::virtual_model() const {
    return target_.virtual_model([&](const std::string& otherwise) { return task_.profile(otherwise); });
}

KeyedTask Sending::load(Script script, const std::shared_ptr<const card::Model>& model) const {
    return task_.load(std::move(script), model && !task_.names_profile() ? model->profile : task_.profile(),
                      model ? model->key_sets : KeySets(), target_.only_broadcasts(), target_.identity(model));
}

KeySets Sending::key_sets(std::uint8_t changed) const {
    return load({.steps = {step::PutKey{{.version = octet(changed & 0x0F), .domain = octet(changed >> 4)}}}},
                virtual_model())
        .key_sets;
}

int Sending::send(Script script, const std::function<void()>& before_sending) {
    const auto model = virtual_model();
    KeyedTask loaded = load(std::move(script), model);
    loaded.task.allow_blocking = loaded.task.allow_blocking || model != nullptr;
    const Plan plan = make_plan(loaded.task, loaded.key_sets);
    for (const StepResult& step : plan.run.results()) {
        std::cerr << (step.warning.empty() ? "" : cat("warning: ", step.title, ": ", step.warning, "\n"));
    }
    const BearerFactory bearer =
        target_.bearer(model, loaded.task.broadcast.has_value(), json_, task_.broadcast_dcs(loaded.task));
    std::optional<Counter> first = task_.counter();
    if (first && plan.header.spi.checks_counter()) {
        check_counter_is_safe(*first, loaded.task.allow_blocking);
    } else if (!first && target_.forgets() && plan.header.spi.counter == CounterMode::one_higher) {
        first = Counter(1);
    }
    RunCounters counters(first, loaded.counters[plan.keys.id()], model != nullptr, target_.forgets());
    Job job{.card = target_.address(),
            .address = target_.address(),
            .task = std::make_shared<const Task>(loaded.task),
            .key_sets = loaded.key_sets};
    if (dry_run_) {
        return dry_run(loaded, plan, counters.peek(job, plan.keys));
    }
    DirectSender sender(bearer, loaded.task.retry.timeout);
    if (!loaded.task.retry.validity && sender.bearer().usual_validity()) {
        loaded.task.retry.validity = sender.bearer().usual_validity();
        job.task = std::make_shared<const Task>(loaded.task);
    }
    job.card = job.address.empty() ? sender.status().card : job.address.substr(job.address.starts_with('+') ? 1 : 0);
    const Descriptor alone = model ? Descriptor() : counters.file().lock_card(job.card);
    DirectSender::Ledger ledger{
        std::ref(counters),
        [&] { return counters.file().reserve("serial numbers", {}, CounterMode::one_higher, std::nullopt).value(); }};
    if (!json_) {
        ledger.observe = [preview = plan.run.preview()](const Job& sent) { announce_packet(sent, preview); };
    }
    before_sending();
    job = sender.run(std::move(job), ledger);
    std::cout << (json_ ? to_json(to_value(job.progress)) + "\n" : describe_progress(job.progress, shows_hex_));
    return job.progress.outcome == Outcome::done ? exit_ok : sender.status().up ? exit_negative : exit_unreachable;
}

}  // namespace ota::cli
