#include <algorithm>
#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/files/identifiers.hpp>
#include <ota-server/bearers/cbsp/cbsp_bearer.hpp>
#include <ota-server/bearers/link_config.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/bearers/pcsc.hpp>
#include <ota-server/bearers/reader_bearer.hpp>
#include <ota-server/bearers/smpp/smpp_bearer.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/cli/common/target_options.hpp>

namespace ota::cli {
namespace {

class TracingLink : public CardLink {
public:
    explicit TracingLink(std::unique_ptr<CardLink> link) : link_(std::move(link)) {}

    AnswerToReset reset() override {
        AnswerToReset answer = link_->reset();
        std::cerr << cat("# reset, ATR ", to_hex(answer.atr), "\n");
        return answer;
    }
    Bytes transmit(ByteView command) override {
        std::cerr << cat("> ", to_hex(command), "\n");
        Bytes answer = link_->transmit(command);
        std::cerr << cat("< ", to_hex(answer), "\n");
        return answer;
    }

private:
    std::unique_ptr<CardLink> link_;
};

}  // namespace

std::unique_ptr<CardLink> traced(std::unique_ptr<CardLink> link) {
    return std::make_unique<TracingLink>(std::move(link));
}

std::optional<CardTarget> CardTarget::parse(const std::string& text) {
    const std::string scheme = text.substr(0, text.find(':'));
    if (scheme != "virtual" && scheme != "pcsc") {
        return std::nullopt;
    }
    return CardTarget{scheme == "virtual", text.substr(std::min(scheme.size() + 1, text.size()))};
}

void TargetOptions::declare(Arguments& arguments) {
    arguments.group("Target")
        .required("--to", "TARGET", to_,
                  "virtual[:PROFILE], pcsc[:READER], smpp[s]://USER:PASSWORD@HOST:PORT or cbsp://HOST:PORT")
        .option("--msisdn", "NUMBER", msisdn_, "The card's phone number, for an SMSC")
        .option("--source", "NUMBER", source_, "The sender's number (default: 1234)")
        .list("--smpp", "NAME=VALUE", smpp_, "A setting of the SMSC link, as in a server's configuration")
        .list("--cbsp", "NAME=VALUE", cbsp_, "The same for a BSC")
        .option("--class", "sim|uicc", class_, "How to talk to a card in a reader (default: try both)")
        .option("--service-centre", "NUMBER", service_centre_, "The SMSC's number, as a card in a reader sees it")
        .option("--card-state", "FILE", card_state_, "Keep a virtual card's state in this file")
        .flag("--trace", trace_, "Write the APDUs to and from a card to standard error");
}

std::shared_ptr<const card::Model> TargetOptions::virtual_model(
    const std::function<CardProfile(const std::string&)>& profile) const {
    const auto target = CardTarget::parse(to_);
    if (!target || !target->is_virtual) {
        return nullptr;
    }
    if (target->name.empty()) {
        const CardProfile given = profile(target->profile_name());
        if (std::ranges::any_of(given.documents,
                                [](const auto& document) { return document->root.find("virtual_card") != nullptr; })) {
            return card::load_model(given);
        }
    }
    return card::load_model(load_profile(target->profile_name()));
}

std::function<std::unique_ptr<CardLink>()> TargetOptions::connector(
    const std::shared_ptr<const card::Model>& model) const {
    return [model, state = card_state_, reader = CardTarget::parse(to_).value().name, trace = trace_] {
        std::unique_ptr<CardLink> link = model ? card::make_virtual_card(model, state) : connect_to_reader(reader);
        return trace ? traced(std::move(link)) : std::move(link);
    };
}

CardIdentity TargetOptions::identity(const std::shared_ptr<const card::Model>& model) const {
    CardIdentity card{.msisdn = msisdn_ ? parse_option("--msisdn", *msisdn_, parse_msisdn) : ""};
    if (CardTarget::parse(to_)) {
        const auto set = class_ ? std::optional(parse_option("--class", *class_, parse_command_set)) : std::nullopt;
        card.read_iccid = [connect = connector(model), set] {
            const std::unique_ptr<CardLink> link = connect();
            Terminal terminal(*link, set);
            terminal.start();
            return terminal.read_iccid();
        };
    }
    return card;
}

bool TargetOptions::forgets() const {
    return to_.starts_with("virtual") && card_state_.empty();
}

std::string TargetOptions::address() const {
    if (CardTarget::parse(to_) || only_broadcasts()) {
        return {};
    }
    if (!msisdn_) {
        throw Error(ErrorCode::invalid_argument, "--msisdn", "is missing", "Give the card's phone number");
    }
    return parse_option("--msisdn", *msisdn_, parse_msisdn);
}

BearerFactory TargetOptions::smpp_bearer() const {
    if (!to_.starts_with("smpp://") && !to_.starts_with("smpps://")) {
        throw Error(ErrorCode::invalid_argument, "--to", "is not a target",
                    "Use virtual[:PROFILE], pcsc[:READER] or smpp://USER:PASSWORD@HOST:PORT");
    }
    const net::Url url = net::Url::parse(to_);
    const bool secure = url.scheme == "smpps";
    smpp::Settings settings{.endpoint = parse_option("--to", url.authority,
                                                     [&](const std::string& text) {
                                                         return net::Endpoint::parse(text, secure ? 3550 : 2775);
                                                     }),
                            .credentials = {url.user, url.password}};
    Value fields = Value::Map{{"source", source_}, {"tls", secure}};
    for (const std::string& setting : smpp_) {
        const std::string name = setting.substr(0, setting.find('='));
        const std::string value = setting.substr(std::min(name.size() + 1, setting.size()));
        name.ends_with("_file") && name != "password_file" ? fields.set("tls", Value(fields["tls"]).set(name, value))
                                                           : fields.set(name, value);
    }
    read_smpp_settings(Node(fields, "SMSC settings"), {}, settings);
    return {"smpp", [settings](BearerPort port) { return std::make_unique<SmppBearer>(settings, port); }};
}

BearerFactory TargetOptions::cbsp_bearer(std::optional<std::uint8_t> dcs) const {
    Value fields = Value::Map{{"address", net::Url::parse(to_).authority}};
    for (const std::string& setting : cbsp_) {
        const std::size_t equals = std::min(setting.find('='), setting.size());
        fields.set(setting.substr(0, equals), setting.substr(std::min(equals + 1, setting.size())));
    }
    cbsp::Settings settings{.dcs = dcs};
    read_cbsp_settings(Node(fields, "BSC settings"), settings);
    return {"cbsp", [settings](BearerPort port) { return std::make_unique<CbspBearer>(settings, port); }};
}

BearerFactory TargetOptions::bearer(const std::shared_ptr<const card::Model>& model, bool broadcast, bool quiet,
                                    std::optional<std::uint8_t> broadcast_dcs) const {
    const auto target = CardTarget::parse(to_);
    if (!card_state_.empty() && !model) {
        throw Error(ErrorCode::invalid_argument, "--card-state", "is only for a virtual card", "Leave it out");
    }
    if (!target) {
        BearerFactory factory = only_broadcasts() ? cbsp_bearer(broadcast_dcs) : smpp_bearer();
        if (broadcast != only_broadcasts()) {
            throw Error(ErrorCode::invalid_argument, "--bearer", "does not suit the target",
                        "A BSC takes cb, and an SMSC takes sms");
        }
        return factory;
    }
    if (model && !card_state_.empty()) {
        card::make_virtual_card(model,
                                card_state_);  // A bad file is the user's error, not a card that is out of reach.
    }
    ReaderSettings settings{.connect = connector(model)};
    settings.broadcast_dcs = broadcast_dcs;
    if (!quiet) {
        settings.on_proactive = [](const ProactiveCommand& command) {
            std::cout << cat("The card asks the phone: ", printable(describe(command)), "\n");
        };
    }
    if (class_) {
        settings.command_set = parse_option("--class", *class_, parse_command_set);
    }
    if (source_) {
        settings.originator = parse_option("--source", *source_, SmsAddress::parse);
    }
    if (service_centre_) {
        settings.service_centre = parse_option("--service-centre", *service_centre_, SmsAddress::parse);
    }
    settings.pauses = model == nullptr;
    return {"reader", [settings](BearerPort port) { return std::make_unique<ReaderBearer>(settings, port); }};
}

}  // namespace ota::cli
