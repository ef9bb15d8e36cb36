select
    figures.*,
    figures.method is not distinct from facts.lead_method as is_lead_method,
    facts.is_simulated

from {{ ref('stg_evaluation') }} as figures
left join {{ ref('stg_farm_facts') }} as facts on true

order by is_lead_method desc, figures.method
