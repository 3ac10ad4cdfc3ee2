#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/files/key_file.hpp>
#include <tools/demo/test_network.hpp>

namespace ota::demo {
namespace {

// Country code 999 is reserved (ITU-T E.164), so these numbers are nobody's.
constexpr std::uint64_t first_msisdn = 999'010'000'000;
constexpr std::uint64_t first_iccid = 8'999'900'000'000'010'001;

std::vector<Subscriber> make_subscribers(std::size_t count, bool mixed) {
    const std::array models{card::load_model(load_profile("sim")), card::load_model(load_profile("usim"))};
    std::vector<Subscriber> subscribers;
    subscribers.reserve(count);
    for (std::size_t i = 0; i < count; ++i) {
        const auto& model = models.at(i % 2);
        const Algorithm algorithm = mixed && i / 2 % 2 == 1 ? Algorithm::aes : Algorithm::triple_des_2key;
        auto card = std::make_shared<card::VirtualCard>(model);
        card->memory().put_key_set(
            {1, Key::generate(algorithm, 16), Key::generate(algorithm, 16), Key::generate(algorithm, 16)});
        subscribers.push_back({cat(first_iccid + i * 10), cat(first_msisdn + i), model->profile.name, std::move(card)});
    }
    return subscribers;
}

}  // namespace

TestNetwork::TestNetwork(std::size_t count, bool mixed, const smsc::Behaviour& behaviour)
    : subscribers_(make_subscribers(count, mixed)),
      phones_(
          [this](const std::string& msisdn) {
              const std::uint64_t index = parse_unsigned(msisdn).value_or(0) - first_msisdn;
              return index < subscribers_.size() ? subscribers_[index].card : nullptr;
          },
          count),
      smsc_({.listen = {"127.0.0.1", 0}, .behaviour = behaviour}, phones_) {}

Value TestNetwork::record_of(const Subscriber& subscriber) {
    Value keys;
    phones_.inspect([&] { keys = reveal(*subscriber.card->memory().key_set(1)); });
    return Value::Map{{"iccid", subscriber.iccid},
                      {"msisdn", subscriber.msisdn},
                      {"profile", subscriber.profile},
                      {"key_sets", Value::List{keys}}};
}

Bytes TestNetwork::read_file(const Subscriber& subscriber, std::string_view name) {
    const card::Memory& memory = subscriber.card->memory();
    const card::File& file = memory.model().files.at(
        FileName(name).resolve(subscriber.profile == "sim" ? ApplicationKind::sim_files : ApplicationKind::usim_files));
    Bytes content;
    phones_.inspect([&] { content = memory.content(file).data; });
    return content;
}

}  // namespace ota::demo
