#include <ota-server/api/store_pool.hpp>

namespace ota::api {
namespace {

constexpr std::size_t usual_connections = 8;

}  // namespace

store::Store StorePool::take() {
    std::unique_lock lock(mutex_);
    // A burst of short calls takes turns. Long ones, such as uploads, hold nobody up for more than a moment.
    returned_.wait_for(lock, std::chrono::milliseconds(500), [&] { return lent_ < usual_connections; });
    ++lent_;
    while (!idle_.empty()) {
        store::Store idle = std::move(idle_.back());
        idle_.pop_back();
        if (idle.database().is_usable()) {
            return idle;
        }
    }
    lock.unlock();
    try {
        return first_.connect_again();
    } catch (...) {
        give_back(std::nullopt);
        throw;
    }
}

void StorePool::give_back(std::optional<store::Store> store) {
    const std::scoped_lock lock(mutex_);
    --lent_;
    if (store && idle_.size() < usual_connections) {
        idle_.push_back(std::move(*store));
    }
    returned_.notify_one();
}

StorePool::Loan::~Loan() {
    if (!is_suspended_) {
        pool_->give_back(std::move(store_));
    }
}

void StorePool::Loan::suspend_for(const std::function<void()>& work) {
    is_suspended_ = true;
    pool_->give_back(std::move(store_));
    work();
    store_ = pool_->take();
    is_suspended_ = false;
}

}  // namespace ota::api
