select * replace (reference::json as reference) from {{ source('lake', 'models') }}
