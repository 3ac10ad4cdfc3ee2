#include <algorithm>
#include <set>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <tools/probe/probe.hpp>
#include <tools/probe/questions.hpp>
#include <tools/probe/report.hpp>

namespace ota::probe {
namespace {

/// Each has a cryptographic checksum, so that nothing runs without the owner's keys.
constexpr std::uint16_t usual_spi = 0x1619;
constexpr std::uint16_t one_higher_spi = 0x1E19;
constexpr std::uint16_t unchecked_counter_spi = 0x0E19;
constexpr std::uint16_t unciphered_spi = 0x1209;
constexpr std::uint16_t plain_por_spi = 0x1601;

Spi routed(std::uint16_t value, PorRoute route) {
    Spi spi = Spi::from_value(value);
    spi.por_route = route;
    return spi;
}

Way with_counter_mode(Way way, CounterMode mode) {
    way.spi.counter = mode;
    return way;
}

/// TS 102 225 5.1.2: AES needs a checked counter.
bool is_possible(const Way& way) {
    return (!way.spi.uses_kic() || !way.keys.kic.empty()) &&
           (way.spi.checks_counter() || way.keys.kid.algorithm() != Algorithm::aes);
}

Bytes first_question(Tar tar) {
    return question_for(kinds_to_try(tar).front(), usual_format_of(tar));
}

struct Guess {
    /// Lower is likelier.
    std::size_t rank = 0;
    Tar tar{};
    std::size_t candidate = 0;
    std::uint16_t spi = usual_spi;
};

class Search {
public:
    Search(const Request& request, Channel channel)
        : request_(&request),
          candidates_(candidates_of(request)),
          attempts_(std::move(channel), candidates_, request.limit),
          tars_(request.tars) {
        for (const Tar tar : request.standard_tars ? usual_tars() : std::vector<Tar>()) {
            tars_.insert(tars_.end(), std::ranges::count(tars_, tar) == 0 ? 1 : 0, tar);
        }
        routes_ = request.route ? std::vector{*request.route} : std::vector{PorRoute::deliver_report, PorRoute::submit};
    }

    Report run() &&;

private:
    std::vector<Guess> guesses() const;
    bool is_worth_trying(const Guess& guess) const;
    void learn_from(const Guess& guess, const Reply& reply);
    bool make_contact();
    void try_other_key_sets();
    void sweep();
    void visit(Tar tar);
    void identify(Tar tar, const Way& way, Reply reply);
    void try_other_route();
    void align_counters();
    Reply send(Tar tar, const Way& way, const Bytes& data, std::uint64_t skipped = 0);

    const Request* request_;
    std::vector<KeySet> candidates_;
    Attempts attempts_;
    std::vector<Tar> tars_;
    /// Those that may work; after the first PoR, only its own.
    std::vector<PorRoute> routes_;
    /// The TARs that need no more packets.
    std::set<std::uint32_t> settled_;
    /// Candidates and SPIs that the card has refused, or that a refusal makes pointless.
    std::set<std::pair<std::size_t, std::uint16_t>> ruled_out_;
    std::set<std::uint32_t> wanting_more_security_;
    /// What was accepted first.
    Tar first_tar_;
    Way first_way_;
    bool keeps_silent_ = false;
    Report report_;
};

constexpr std::pair<std::uint16_t, std::size_t> spi_ranks[] = {
    {usual_spi, 0}, {one_higher_spi, 4}, {unchecked_counter_spi, 7}, {unciphered_spi, 9}, {plain_por_spi, 11}};

Reply Search::send(Tar tar, const Way& way, const Bytes& data, std::uint64_t skipped) {
    Reply reply = attempts_.send(tar, way, data, skipped);
    if (reply.kind != Reply::Kind::silent && std::ranges::count(report_.routes, way.spi.por_route) == 0) {
        report_.routes.push_back(way.spi.por_route);
    }
    return reply;
}

std::vector<Guess> Search::guesses() const {
    std::vector<Guess> all;
    for (std::size_t place = 0; place < tars_.size(); ++place) {
        for (const auto& [spi, rank] : spi_ranks) {
            for (std::size_t i = 0; i < candidates_.size(); ++i) {
                const KeySet& keys = candidates_[i];
                const bool is_short = keys.check_length != request_->key_sets.at(keys.version).check_length;
                if (is_possible({keys, Spi::from_value(spi)})) {
                    all.push_back({place + rank + (is_short ? 5 : 0), tars_[place], i, spi});
                }
            }
        }
    }
    std::ranges::stable_sort(all, {}, &Guess::rank);
    return all;
}

bool Search::is_worth_trying(const Guess& guess) const {
    const KeySet& keys = candidates_[guess.candidate];
    const auto& proven = attempts_.key_sets().at(keys.version).proven;
    return !settled_.contains(guess.tar.value()) && !ruled_out_.contains({guess.candidate, guess.spi}) &&
           (!proven || *proven == keys) &&
           (!wanting_more_security_.contains(guess.tar.value()) || guess.spi == one_higher_spi);
}

void Search::learn_from(const Guess& guess, const Reply& reply) {
    using enum ResponseStatus;
    if (reply.refused_with(tar_unknown)) {
        settled_.insert(guess.tar.value());
    } else if (reply.refused_with(insufficient_security_level)) {
        if (guess.spi == usual_spi || guess.spi == one_higher_spi) {
            (guess.spi == usual_spi ? wanting_more_security_ : settled_).insert(guess.tar.value());
        }
    } else if (reply.kind != Reply::Kind::silent) {
        // Wrong keys stay wrong, and some cards count the packets that have them.
        const bool is_final = reply.kind == Reply::Kind::unreadable || reply.refused_with(checksum_failed) ||
                              reply.refused_with(counter_blocked);
        for (const auto& [spi, rank] : spi_ranks) {
            if (spi == guess.spi || is_final || (reply.refused_with(ciphering_error) && spi != unciphered_spi)) {
                ruled_out_.emplace(guess.candidate, spi);
            }
        }
    }
}

bool Search::make_contact() {
    for (const Guess& guess : guesses()) {
        if (!is_worth_trying(guess)) {
            continue;
        }
        // In a reader, only a card that knows no other route needs 'submit', and its first TAR shows that.
        const bool tries_all = request_->over_network || (guess.tar == tars_.front() && guess.spi == usual_spi);
        for (std::size_t i = 0; i < (tries_all ? routes_.size() : 1); ++i) {
            const Way way{candidates_[guess.candidate], routed(guess.spi, routes_[i])};
            // The packet before may have run and taken its counter, with only its PoR lost.
            const std::uint64_t skipped = request_->over_network && way.spi.counter == CounterMode::higher ? i : 0;
            Reply reply = send(guess.tar, way, first_question(guess.tar), skipped);
            // Refusals come by report even where other PoRs do not, so only a verified one settles the route.
            if (reply.accepted() || reply.proven) {
                routes_ = {way.spi.por_route};
            }
            if (reply.accepted()) {
                first_tar_ = guess.tar;
                first_way_ = way;
                identify(guess.tar, way, std::move(reply));
                return true;
            }
            learn_from(guess, reply);
            if (reply.kind != Reply::Kind::silent) {
                break;
            }
        }
    }
    return false;
}

void Search::try_other_key_sets() {
    for (std::size_t i = 0; i < candidates_.size(); ++i) {
        Way way{candidates_[i], first_way_.spi};
        way = way.spi.checks_counter() ? way : with_counter_mode(way, CounterMode::higher);
        const bool refused = ruled_out_.contains({i, routed(way.spi.value(), PorRoute::deliver_report).value()});
        if (!attempts_.key_sets().at(way.keys.version).proven && !refused && is_possible(way)) {
            // "Counter low" proves the keys as well, so a key set that the profile will not use is never moved on.
            attempts_.send_once(first_tar_, way, first_question(first_tar_));
        }
    }
}

void Search::visit(Tar tar) {
    if (!settled_.insert(tar.value()).second) {
        return;
    }
    const Bytes question = first_question(tar);
    Way way = first_way_.spi.checks_counter() ? with_counter_mode(first_way_, CounterMode::higher) : first_way_;
    // This passes every minimum security level, so on a card that keeps silent one packet settles a TAR.
    const Way strongest{way.keys, routed(way.keys.kic.empty() ? 0x1A09 : one_higher_spi, way.spi.por_route)};
    Reply reply;
    if (!keeps_silent_) {
        reply = send(tar, way, question);
    }
    const bool is_silent = reply.kind == Reply::Kind::silent && way.spi.checks_counter();
    if (is_silent || reply.refused_with(ResponseStatus::insufficient_security_level)) {
        reply = send(tar, strongest, question);
        if (reply.accepted() && !(keeps_silent_ && send(tar, way, question).accepted())) {
            way = strongest;
        }
        keeps_silent_ =
            is_silent && (keeps_silent_ || reply.kind == Reply::Kind::silent) && reply.kind != Reply::Kind::refused;
    }
    // An application may belong to a security domain with another of the key sets.
    const bool may_exist = reply.kind == Reply::Kind::silent ? std::ranges::count(request_->tars, tar) > 0
                                                             : !reply.refused_with(ResponseStatus::tar_unknown);
    for (const KeySet& keys : may_exist ? candidates_ : std::vector<KeySet>()) {
        const auto& proven = attempts_.key_sets().at(keys.version).proven;
        if (!reply.accepted() && keys.version != first_way_.keys.version &&
            (proven ? *proven == keys : reply.kind != Reply::Kind::silent) && is_possible({keys, way.spi})) {
            way.keys = keys;
            reply = send(tar, way, question);
        }
    }
    if (reply.accepted()) {
        identify(tar, way, std::move(reply));
    } else if (may_exist) {
        report_.notes.push_back(
            cat("TAR ", tar.hex(), " took none of the packets; the last got ", describe(reply), "."));
    }
}

void Search::identify(Tar tar, const Way& way, Reply reply) {
    settled_.insert(tar.value());
    const CommandHeader header = complete_header({.spi = way.spi, .tar = tar}, way.keys);
    Application found{
        .tar = tar, .security = {way.spi, way.keys.version, header.kic, header.kid}, .format = usual_format_of(tar)};
    const std::vector<ApplicationKind> kinds = kinds_to_try(tar);
    const auto ask = [&](ApplicationKind kind, ScriptFormat format) {
        const Reply next = send(tar, way, question_for(kind, format));
        return next.accepted() ? read_answer(kind, format, next.data) : Answer::no;
    };
    Answer answer = read_answer(kinds.front(), found.format, reply.data);
    if (answer == Answer::wrong_format) {
        found.format = found.format == ScriptFormat::compact ? ScriptFormat::expanded : ScriptFormat::compact;
        answer = ask(kinds.front(), found.format);
    }
    std::set<std::uint8_t> wrong_classes;
    for (std::size_t i = 0; i < kinds.size() && answer != Answer::wrong_format; ++i) {
        if (wrong_classes.contains(class_of(kinds[i]))) {
            continue;
        }
        answer = i == 0 ? answer : ask(kinds[i], found.format);
        if (answer == Answer::yes) {
            found.kind = kinds[i];
            break;
        }
        if (answer == Answer::wrong_class) {
            wrong_classes.insert(class_of(kinds[i]));
        }
    }
    found.format = answer == Answer::wrong_format ? ScriptFormat::compact : found.format;
    report_.applications.push_back(std::move(found));
}

void Search::sweep() {
    const auto visit_with_neighbours = [&](Tar tar) {
        visit(tar);
        // Issuers number their applications in a row.
        while (request_->standard_tars && is_for_files(tar) &&
               std::ranges::count(report_.applications, tar, &Application::tar) > 0) {
            tar = Tar(tar.value() + 1);
            visit(tar);
        }
    };
    try_other_key_sets();
    std::ranges::for_each(tars_, visit_with_neighbours);
    try_other_route();
    const auto has = [&](ApplicationKind kind) {
        return std::ranges::count(report_.applications, kind, &Application::kind) > 0;
    };
    // A card with a SIM's file management and no UICC's is taken for a SIM, which has no USIM to look for.
    const auto lacks_usim = [&] {
        return !has(ApplicationKind::usim_files) &&
               (!has(ApplicationKind::sim_files) || has(ApplicationKind::uicc_files) || !request_->over_network);
    };
    for (const Tar tar : request_->standard_tars ? rarer_tars() : std::vector<Tar>()) {
        if (lacks_usim()) {
            visit_with_neighbours(tar);
        }
    }
}

void Search::try_other_route() {
    if (!request_->route && first_way_.spi.por_route == PorRoute::deliver_report) {
        Way way = first_way_;
        way.spi.por_route = PorRoute::submit;
        if (!send(first_tar_, way, first_question(first_tar_)).accepted()) {
            std::erase(report_.routes, PorRoute::submit);
            // It may have run all the same, and the next script must not meet "counter low".
            send(first_tar_, first_way_, first_question(first_tar_), way.spi.counter == CounterMode::higher ? 1 : 0);
        }
    }
}

void Search::align_counters() {
    // A refusal at the end leaves the remembered counter one ahead of the card's, which mode one-higher does not bear.
    for (const Application& application : report_.applications) {
        const Attempts::KeySetUse& use = attempts_.key_sets().at(application.security.key_set);
        if (application.security.spi.counter == CounterMode::one_higher && use.remembered == use.last + 1) {
            send(application.tar, {use.proven.value(), application.security.spi}, first_question(application.tar));
        }
    }
}

Report Search::run() && {
    try {
        if (make_contact()) {
            sweep();
            align_counters();
        }
    } catch (const Attempts::Stop& stop) {
        report_.complete = false;
        report_.notes.emplace_back(stop.what());
    }
    finish_report(report_, *request_, attempts_);
    return std::move(report_);
}

}  // namespace

std::vector<KeySet> candidates_of(const Request& request) {
    using enum Algorithm;
    std::vector<KeySet> candidates;
    for (const auto& [version, given] : request.key_sets) {
        const bool is_open = given.kid.algorithm() == unspecified;
        for (const Algorithm algorithm :
             is_open ? std::vector{triple_des_2key, triple_des_3key, aes, des_cbc} : std::vector{unspecified}) {
            KeySet keys = given;
            bool fits = !keys.kid.empty() && version >= 1 && version <= 15;
            for (Key* key : {&keys.kic, &keys.kid}) {
                if (is_open && !key->empty() && key->algorithm() == unspecified) {
                    fits = fits && crypto::key_length_fits(algorithm, key->material().size());
                    *key = fits ? Key(algorithm, key->material()) : Key();
                }
            }
            candidates.insert(candidates.end(), fits ? 1 : 0, keys);
            if (fits && request.any_check_length && keys.kid.algorithm() == aes && keys.check_length == 8) {
                keys.check_length = 4;
                candidates.push_back(keys);
            }
        }
    }
    if (candidates.empty()) {
        throw Error(ErrorCode::invalid_argument, "keys",
                    "hold no KID of a key set from 1 to 15, and a probe guesses none",
                    "Give the card's own keys with --keys");
    }
    return candidates;
}

Report run(const Request& request, Channel channel) {
    return Search(request, std::move(channel)).run();
}

}  // namespace ota::probe
