"""Invented lists whose rows start with a record's id or time, and ordinary lists that look so.

A layout is a header and a pattern for the rows. In the pattern, u and v are nodes of one kind,
w is a node of another, i counts the rows, k and m are small numbers, t is a slow clock and f is
a fraction.
"""

import numpy as np

#: The ends are u and v, and the titles or the shared words show it.
PAYMENTS = {
    "step,type,amount,nameOrig,oldbalanceOrig,nameDest,oldbalanceDest,isFraud": (
        "{t},T{k},{f},C{u},{f},M{v},{f},0"
    ),
    "step,action,amount,nameOrig,nameDest": "{t},T{k},{f},C{u},M{v}",
    "type,amount,nameOrig,nameDest": "T{k},{f},C{u},M{v}",
    "step,transactionType,amount,initiator,oldBalInitiator,recipient": "{t},T{k},{f},{u},{f},{v}",
    "TX_ID,SENDER_ACCOUNT_ID,RECEIVER_ACCOUNT_ID,TX_TYPE,TX_AMOUNT": "{i},{u},{v},WIRE,{f}",
    "ALERT_ID,ALERT_TYPE,TX_ID,SENDER_ACCOUNT_ID,RECEIVER_ACCOUNT_ID": "{t},T{k},{i},{u},{v}",
    "tran_id,orig_acct,bene_acct,tx_type,base_amt": "{i},{u},{v},WIRE,{f}",
    "alert_id,alert_type,is_sar,tran_id,orig_acct,bene_acct": "{t},T{k},True,{i},{u},{v}",
    "TXN_ID,ACCOUNT_ID,COUNTER_PARTY_ACCOUNT_NUM,CODE,start,end": "{i},{u},{v},T{k},{t},{t}",
    "TXN_ID,ACCOUNT_ID,COUNTERPARTY,start,end": "{i},{u},{v},{i},{i}",
    "id,fraud_flag,transfer_id,orig_account_id,benef_account_id": "{w},{m},tr{i},K{u},L{v}",
    "Timestamp,From Bank,Account,To Bank,Account,Amount Paid": (
        "2022/09/01 00:{t:02},0{k},80A{u},0{m},80A{v},{f}"
    ),
    "Timestamp,From Bank,Account,To Bank,Account.1": "2022/09/01 00:{t:02},{k},A{u},{m},A{v}",
    "hash,nonce,block_number,from_address,to_address,value": "0xa{i},{k},{t},0xb{u},0xb{v},{f}",
    "date,type,currency,payer,payee": "2020-01-{t:02},T{k},C{m},P{u},P{v}",
    "id,payer,payee,amount": "{i},P{u},P{v},{f}",
    "id,payee,payer": "{i},{v},{u}",
    "invoice,seller,buyer": "INV{i},S{v},B{u}",
    ",loan_id,lender_id,borrower_id": "{i},L{i},{u},{v}",
    "call_id,duration,caller,callee": "c{i},{f},{u},{v}",
    "id,user_id,friend_id": "{i},{u},{v}",
    "id,user_id,target_user_id": "{i},{u},{v}",
    "alert_id,alert_type,acct_a,acct_b": "{t},T{k},{u},{v}",
    "step,customer,age,merchant,amount": "{t},C{u},{k},M{v},{f}",
    "payer,amount,payee": "{u},{f},{v}",
    "id,giver,taker,amount": "{i},P{u},P{v},{f}",
    "transaction_id,giver,taker": "{i},P{u},P{v}",
}
#: The ends are the first two columns, but two others could be.
AMBIGUOUS = {
    "transaction_id,product_id,store_id": "{i},{u},{v}",
    "id,user_id,movie_id,rating": "{i},{u},{v},{k}",
    "order_id,product_id,buyer_id,seller_id": "{i},{w},{u},{v}",
    "order_id,customer_id,recipient_name": "{i},{w},P{v}",
    "product,category,buyer,seller": "p{i},c{k},B{u},S{v}",
    "user,item,payer,payee": "u{i},i{w},{u},{v}",
    "id,team,previous_team": "{i},T{u},T{v}",
    "id,country,billing_country,amount": "{i},C{u},C{v},{f}",
    "id,major,minor": "{i},S{u},S{v}",
    "id,friend_id,user_id": "{i},{u},{v}",
    "id,type,store_id,product_id": "x{i},T{k},{u},{v}",
    "strain,serotype,donor,recipient": "s{w},T{k},{u},{v}",
    "product,product_type,buyer,seller": "p{i},T{k},B{u},S{v}",
    "player,team,rival": "p{i},T{u},T{v}",
    "id,parent_id,sender_id,recipient_id": "{i},{t},{u},{v}",
    "id,reply_to,sender_id,recipient_id": "{i},{u},{v},{w}",
    "bird,species,origin,destination": "b{i},s{k},C{u},C{v}",
    "employee,department,birth_city,home_city": "e{i},d{k},C{u},C{v}",
}
#: The ends are the first two columns.
ORDINARY = {
    "id,manager_id,age": "{i},{t},{v}",
    "id,manager_id,mentor_id": "{i},{u},{v}",
    "id,father,mother": "{i},{u},{v}",
    "id,parent_id,author_id": "{i},{u},{v}",
    "transaction_id,product_id,quantity": "{i},{w},{k}",
    "id,team,exam1,exam2": "s{i},T{k},{u},{v}",
    "id,group,height,weight": "s{i},G{k},{u},{v}",
    "emp_id,dept_id,office_id": "e{i},d{k},{m}",
    "gene,gene_type,start,end": "g{w},T{k},{u},{v}",
    "node,cluster,x,y": "n{i},c{k},{u},{v}",
    "step,depends_on,duration": "{u},{v},{k}",
    "item,item_type,min_price,max_price": "i{i},T{k},{u},{v}",
    "buyer,seller,payer,payee": "P{u},P{v},Q{w},Q{k}",
    "from_bank,to_bank,from_account,to_account": "{k},{m},{u},{v}",
    "customer,merchant,sender_bank,receiver_bank": "c{i},m{w},B{k},B{m}",
    "tx_id,account_id,sender_balance,receiver_balance": "t{i},a{w},{u},{v}",
    "paper,venue,cited,citing": "p{w},v{k},{u},{v}",
    "id,category,from_date,to_date": "x{i},c{k},2020-01-{t:02},2021-01-{t:02}",
}
LAYOUTS = PAYMENTS | AMBIGUOUS | ORDINARY


def record_list(header, rows=300):
    """Return the text of a list with that header, and each row's u and v."""
    rng = np.random.default_rng(0)
    lines, pairs = [header], []
    for i in range(1, rows + 1):
        u, v, w = rng.integers(1, 2 + rows // 3, 3).tolist()
        k, m, f = rng.integers(1, 6), rng.integers(2), rng.integers(1, 9999) + 0.25
        t = 1 + 27 * i // rows
        lines.append(LAYOUTS[header].format(u=u, v=v, w=w, i=i, k=k, m=m, t=t, f=f))
        pairs.append((u, v))
    return "\n".join(lines) + "\n", pairs
