#pragma once

#include <condition_variable>
#include <mutex>

#include <ota-server/store/store.hpp>

namespace ota::api {

/// The connections that calls share. For any thread.
class StorePool {
public:
    explicit StorePool(store::Store first) : first_(std::move(first)) {}

    /// One call's connection, which goes back when this ends. It must not outlive the pool.
    class Loan {
    public:
        explicit Loan(StorePool& pool) : pool_(&pool), store_(pool.take()) {}
        Loan(const Loan&) = delete;
        Loan& operator=(const Loan&) = delete;
        ~Loan();

        /// The same object for as long as the loan lasts.
        store::Store& store() { return store_; }
        /// Outside a transaction: others have the connection while `work` runs. If this throws, the store is gone.
        void suspend_for(const std::function<void()>& work);

    private:
        StorePool* pool_;
        store::Store store_;
        bool is_suspended_ = false;
    };

private:
    store::Store take();
    void give_back(std::optional<store::Store> store);

    store::Store first_;
    std::mutex mutex_;
    std::condition_variable returned_;
    std::vector<store::Store> idle_;
    std::size_t lent_ = 0;
};

}  // namespace ota::api
