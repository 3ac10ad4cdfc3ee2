#include <ota-server/support/log.hpp>
#include <tools/smsc/phones.hpp>

namespace ota::smsc {

std::optional<Download> Phones::deliver(const std::string& msisdn, const Envelope& envelope) {
    const std::scoped_lock lock(mutex_);
    const std::string key = one_phone_ ? "" : msisdn;
    try {
        auto phone = phones_.find(key);
        if (phone == phones_.end()) {
            auto card = phones_.size() < limit_ ? source_(msisdn) : nullptr;
            if (!card) {
                return std::nullopt;
            }
            phone = phones_.emplace(key, Phone{std::move(card)}).first;
            phone->second.terminal.start();
        }
        return phone->second.terminal.download(envelope);
    } catch (const Error& error) {
        log(LogLevel::warning, "card does not answer", {{"msisdn", msisdn}, {"cause", error.what()}});
        phones_.erase(key);
        return std::nullopt;
    }
}

void Phones::inspect(const std::function<void()>& look) {
    const std::scoped_lock lock(mutex_);
    look();
}

}  // namespace ota::smsc
