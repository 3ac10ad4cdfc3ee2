#include <algorithm>

#include <ota-server/jobs/plan_cache.hpp>

namespace ota {
namespace {

std::size_t answers_in(const Progress& progress) {
    return static_cast<std::size_t>(std::ranges::count_if(progress.exchanges, [](const Exchange& exchange) {
        return !exchange.probe && exchange.verdict && exchange.accepted();
    }));
}

/// About how many octets its plan takes.
std::size_t weight_of(const Task& task) {
    std::size_t weight = 4000;
    for (const Step& step : task.script.steps) {
        const auto* load = std::get_if<step::Load>(&step);
        weight += 2000 + (load != nullptr ? 8 * load->file.content.size() : 0);
    }
    return weight;
}

}  // namespace

Plan replay(const Job& job) {
    Plan plan = make_plan(*job.task, job.key_sets, job.pending_keys ? &job.pending_keys->keys : nullptr);
    for (const Exchange& exchange : job.progress.exchanges) {
        if (exchange.probe) {
            continue;
        }
        if (plan.new_keys && !(job.pending_keys && job.pending_keys->keys == *plan.new_keys)) {
            throw Error(ErrorCode::conflict, "job", "has sent keys that were settled or dropped since",
                        "Compare the card's check values, and submit it again if they are the old ones");
        }
        if (plan.run.finished() || exchange.data != plan.run.packet_data()) {
            throw Error(ErrorCode::conflict, "job", "no longer gives the packets that it has sent",
                        "Check the card's state, and submit it again");
        }
        if (exchange.verdict && exchange.accepted()) {
            plan.run.accept(exchange.response_data());
        }
    }
    return plan;
}

Plan PlanCache::take(const Job& job) {
    if (auto found = entries_.extract(job.id)) {
        Entry& entry = found.mapped();
        weight_ -= entry.weight;
        // Another server may have taken the job further, and an import may have replaced its keys.
        if (entry.task == job.task && entry.answers == answers_in(job.progress) &&
            entry.plan.keys == job.task->application.security.choose_from(job.key_sets)) {
            return std::move(entry.plan);
        }
    }
    return replay(job);
}

void PlanCache::keep(const Job& job, Plan plan) {
    constexpr std::size_t most_weight = 32U << 20U;
    if (plan.new_keys) {
        return;  // Its keys must be compared with the pending ones each time.
    }
    const std::size_t weight = weight_of(*job.task);
    weight_ += entries_.emplace(job.id, Entry{job.task, answers_in(job.progress), weight, std::move(plan)}).second
                   ? weight
                   : 0;
    while (weight_ > most_weight) {
        weight_ -= entries_.extract(entries_.begin()).mapped().weight;
    }
}

void PlanCache::clear() {
    entries_.clear();
    weight_ = 0;
}

}  // namespace ota
